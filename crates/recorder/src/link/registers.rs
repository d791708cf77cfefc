//! Telling the user of changed registers, and remembering which to put back.

use crate::Level;
use crate::machine::Outbox;
use crate::plan::{LEAD_OFF_SWITCHES, Plan, Purpose, is_strong};
use meower_capture::Registers;
use meower_model::{Notice, notice};
use meower_wire::ChannelSettings;
use meower_wire::registers::Register;

#[derive(Debug, Default)]
pub(super) struct RegisterWatch {
    pub plan: Plan,
    /// As they were before this run wrote any. A repeated set-up finds the run's own values.
    found: Option<Registers>,
    /// As they were at the last start.
    in_force: Option<Registers>,
}

impl RegisterWatch {
    pub(crate) fn new(plan: Plan) -> Self {
        Self {
            plan,
            ..Self::default()
        }
    }

    pub(crate) fn note_found(&mut self, found: Option<Registers>) {
        self.found = self.found.take().or(found);
    }

    pub(crate) fn note_start(
        &mut self,
        registers: &Registers,
        is_resuming: bool,
        out: &mut Outbox,
    ) {
        let before = self.in_force.replace(registers.clone());
        if before.is_some_and(|earlier| earlier.differing_from(registers).is_empty()) {
            return;
        }
        if is_resuming {
            let changes = registers.changes();
            let state = if changes.is_empty() {
                "are all at their defaults".to_owned()
            } else {
                format!("differ from their defaults in this: {}", changes.join("; "))
            };
            let text = format!(
                "the chips' registers changed while the link was lost. From then on they {state}"
            );
            return out.warn(Notice::new("registers_changed", text));
        }
        if let Some(found) = &self.found
            && self.plan.suspends_current(found)
        {
            let fate = if is_strong(found) {
                "It was of microamperes, so it stays off"
            } else {
                "It is put back at the end"
            };
            let text = format!(
                "a lead-off current was left on the board, and is off for this recording. {fate}"
            );
            let notice = Notice::new("lead_off_suspended", text);
            out.notice(
                Level::Info,
                notice.mended_by(". {} records with it", ["keep_lead_off"]),
            );
        }
        let kept = registers.changes();
        for change in self.found.iter().flat_map(Registers::changes) {
            if kept.contains(&change) {
                let notice = notice!("register_left", "left on the board: {change}");
                let notice = notice.mended_by(". {} undoes that", ["restore_registers"]);
                out.notice(Level::Warning, notice);
            } else if self.plan.restore_registers {
                let text = format!("undone on the board: {change}");
                out.tell(Level::Info, "register_restored", text);
            }
        }
    }

    /// The registers to put back, and their values. It gives them only once.
    pub(crate) fn take_undo(
        &mut self,
        channels: &[ChannelSettings],
    ) -> Option<(Vec<Register>, Registers)> {
        let found = self.found.take()?;
        let afterwards = self.plan.afterwards(&found);
        let mut changed = afterwards.differing_from(&self.plan.during(&found, channels));
        if self.plan.purpose == Purpose::Impedance {
            // Also those that were found on, in case the set-up never got as far as them.
            changed.retain(|register| !LEAD_OFF_SWITCHES.contains(register));
            changed.extend(LEAD_OFF_SWITCHES);
        }
        (!changed.is_empty()).then_some((changed, afterwards))
    }
}

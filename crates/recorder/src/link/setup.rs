//! Setting every setting, one confirmed command at a time, and reading the chips back.

use super::call::Peer;
use crate::Error;
use crate::machine::{Outbox, Pace, millis};
use crate::plan::Plan;
use meower_capture::Registers;
use meower_model::printable;
use meower_wire::registers::{CHIP_CHANNELS, CHIP_ID, Register};
use meower_wire::{
    ChannelSettings, Channels, Chips, Command, Rate, Reply, ReplyMatch, Settings, SpiTransfer,
    Switch,
};
use std::{collections::VecDeque, time::Duration};

/// The board runs a command within 50 ms.
const RETRY_PERIOD: Duration = millis(200);
const STALL: Duration = millis(4000);
/// Shorter than any reboot.
const BRIEF_STALL: Duration = millis(1000);
/// Tries after which a `usr` command is taken to be missing from the firmware.
const USR_TRIES: u32 = 4;
/// Wrong answers to one step that are no longer blamed on late or lost packets.
const WRONG_ANSWERS: u32 = 5;

#[derive(Debug)]
enum Step {
    /// Stops the board. That is not answered, but only stopped chips tell their IDs.
    Identify,
    Set(Box<Command>),
    /// Reads a register that may hold anything.
    Read(Register),
    /// Not a command: turns what was read into the steps that the plan needs.
    FollowPlan,
    /// Checks a register that the plan changed.
    Confirm(Register),
    Verify(Register),
}

pub(super) enum Progress {
    Going,
    Done,
    Failed(Error),
}

#[derive(Debug, Default)]
pub(super) struct Setup {
    settings: Settings,
    plan: Plan,
    /// What the chips hold, or will once the steps are done.
    pub registers: Registers,
    /// What they held before the plan changed any, once that is known.
    pub found: Option<Registers>,
    to_undo: Vec<Register>,
    /// How often it has set out to undo them.
    pub undos: u32,
    steps: VecDeque<Step>,
    by_spi: bool,
    step_since: Duration,
    pace: Pace,
    tries: u32,
    wrong_answers: u32,
    complaint: Option<Error>,
}

impl Setup {
    pub(crate) fn new(now: Duration, settings: Settings, plan: Plan, peer: &Peer) -> Self {
        let mut steps = script(&settings, peer.old);
        steps.push_front(Step::Identify);
        Self {
            settings,
            plan,
            steps,
            by_spi: peer.old,
            step_since: now,
            ..Self::default()
        }
    }

    /// Only gives the `changed` registers their `wanted` values, the last first, so that a current
    /// is off before its strength changes.
    pub(crate) fn undo(
        now: Duration,
        settings: Settings,
        changed: Vec<Register>,
        wanted: Registers,
    ) -> Self {
        let mut setup = Self {
            settings,
            registers: wanted,
            to_undo: changed,
            by_spi: true,
            ..Self::default()
        };
        setup.undo_again(now);
        setup
    }

    pub(crate) fn undo_again(&mut self, now: Duration) {
        self.undos += 1;
        let last_first = self.to_undo.iter().rev();
        let writes = last_first.flat_map(|&register| change(register, &self.registers));
        self.steps = [Step::Identify].into_iter().chain(writes).collect();
        self.begin_step(now);
    }

    /// Each write is confirmed before the next, so no current flows until it is known to be weak.
    fn follow_plan(&mut self) {
        let wanted = self.plan.during(&self.registers, &self.settings.channels);
        let changed = wanted.differing_from(&self.registers);
        let writes = changed
            .iter()
            .flat_map(|&register| change(register, &wanted));
        self.steps = writes.chain(self.steps.drain(..)).collect();
        self.found = Some(std::mem::replace(&mut self.registers, wanted));
    }

    pub(crate) fn has_stopped_board(&self) -> bool {
        !matches!(self.steps.front(), Some(Step::Identify))
    }

    fn begin_step(&mut self, now: Duration) {
        self.step_since = now;
        self.pace = Pace::default();
        self.tries = 0;
        self.wrong_answers = 0;
        self.complaint = None;
    }

    pub(crate) fn hear(&mut self, now: Duration, payload: &[u8]) {
        let values = match Reply::parse(payload) {
            Reply::Raw(bytes) => SpiTransfer::read_values(bytes),
            _ => None,
        };
        let answers = |transfer: SpiTransfer| payload.len() == transfer.bytes().len();
        let complaint = match (self.steps.front(), values) {
            (Some(Step::Identify | Step::Verify(_)), _)
                if !answers(SpiTransfer::read(Register::ID)) =>
            {
                return;
            }
            (Some(&(Step::Read(register) | Step::Confirm(register))), _)
                if !answers(SpiTransfer::read_distinctly(register)) =>
            {
                return;
            }
            (Some(&Step::Read(register)), Some(read)) => {
                self.registers.set(register, read);
                None
            }
            (Some(&Step::Confirm(register)), Some(read)) => {
                let mut held = self.registers.clone();
                held.set(register, read);
                let is_right = held.differing_from(&self.registers).is_empty();
                let wanted = self.registers.get(register);
                (!is_right).then_some(Error::ReadBack(register, read, wanted))
            }
            (Some(Step::Identify), Some(ids)) => {
                self.registers.set(Register::ID, ids);
                (ids != [CHIP_ID; 2]).then_some(Error::ChipIds(ids))
            }
            (Some(&Step::Verify(register)), Some(read)) => {
                let wanted = wanted_values(&self.settings, register);
                self.registers.set(register, read);
                let rates = |values: [u8; 2]| values.map(Rate::from_config1);
                let right = match register {
                    Register::CONFIG1 => rates(read) == rates(wanted),
                    _ => read == wanted,
                };
                (!right).then_some(Error::ReadBack(register, read, wanted))
            }
            (Some(Step::Set(command)), _) => match command.check_reply(payload) {
                ReplyMatch::Confirms => None,
                ReplyMatch::Refuses => Some(Error::Refused {
                    command: command.to_string(),
                    reply: reply_text(payload),
                }),
                ReplyMatch::Unrelated => return,
            },
            _ => return,
        };
        if complaint.is_some() {
            self.wrong_answers += 1;
            self.complaint = complaint;
        } else {
            self.steps.pop_front();
            let is_plan = |step: &mut Step| matches!(step, Step::FollowPlan);
            if self.steps.pop_front_if(is_plan).is_some() {
                self.follow_plan();
            }
            self.begin_step(now);
        }
    }

    pub(crate) fn advance(&mut self, now: Duration, peer: &Peer, out: &mut Outbox) -> Progress {
        let usr_is_missing = self.tries >= USR_TRIES
            && matches!(self.steps.front(), Some(Step::Set(command)) if command.is_usr());
        if !self.by_spi && self.has_stopped_board() && (peer.old || usr_is_missing) {
            self.steps = script(&self.settings, true);
            self.by_spi = true;
            self.begin_step(now);
        }
        if self.wrong_answers >= WRONG_ANSWERS
            && let Some(complaint) = self.complaint.take()
        {
            return Progress::Failed(complaint);
        }
        if now >= self.step_since + stall_limit(&self.settings) {
            let silent = Error::NoAnswer(peer.address);
            return Progress::Failed(self.complaint.take().unwrap_or(silent));
        }
        let Some(step) = self.steps.front() else {
            return Progress::Done;
        };
        if self.pace.due(now, RETRY_PERIOD) {
            self.tries += 1;
            match step {
                Step::Identify => {
                    out.send(Command::Stop.to_string());
                    out.send(SpiTransfer::read(Register::ID).to_string());
                }
                Step::Set(command) => out.send(command.to_string()),
                Step::Read(register) | Step::Confirm(register) => {
                    out.send(SpiTransfer::read_distinctly(*register).to_string());
                }
                Step::FollowPlan => {}
                Step::Verify(register) => out.send(SpiTransfer::read(*register).to_string()),
            }
        }
        Progress::Going
    }
}

fn reply_text(payload: &[u8]) -> String {
    match Reply::parse(payload) {
        Reply::Ok(text) | Reply::Err(text) => printable(text),
        Reply::Raw(bytes) => format!("{bytes:02X?}"),
    }
}

fn checked_registers() -> impl Iterator<Item = Register> {
    [Register::CONFIG1]
        .into_iter()
        .chain(Register::CHANNEL_SETS)
}

fn wanted_values(settings: &Settings, register: Register) -> [u8; 2] {
    match register.channel() {
        Some(index) => [index, index + CHIP_CHANNELS].map(|i| settings.channels[i].to_register()),
        None => register
            .at_boot()
            .map(|boot| settings.rate.to_config1(boot)),
    }
}

/// Whether a reboot would show in this register.
fn differs_from_boot(settings: &Settings, register: Register) -> bool {
    wanted_values(settings, register) != wanted_values(&Settings::default(), register)
}

/// Where no register would show a reboot in mid-script, only the pause that it causes does.
fn stall_limit(settings: &Settings) -> Duration {
    if checked_registers().any(|register| differs_from_boot(settings, register)) {
        STALL
    } else {
        BRIEF_STALL
    }
}

/// The settings that cannot be read back come between the chips' settings and their check, and
/// the last register checked is one that a reboot changes. So no reboot goes unnoticed.
fn script(settings: &Settings, by_spi: bool) -> VecDeque<Step> {
    let set = |command| Step::Set(Box::new(command));
    let mut steps: VecDeque<_> = if by_spi {
        checked_registers()
            .flat_map(|register| write(register, wanted_values(settings, register)))
            .collect()
    } else {
        usr_commands(settings).into_iter().map(set).collect()
    };
    let others = Register::all()
        .filter(|register| *register != Register::ID && register.channel().is_none());
    steps.extend(others.map(Step::Read).chain([Step::FollowPlan]));
    // The first one's reply tells a simulated board from a real one.
    let mut commands = vec![
        Command::Spi(SpiTransfer::identify()),
        Command::DigitalGain(settings.digital_gain),
        Command::Mains(settings.filters.mains),
        Command::DcCutoff(settings.filters.dc_cutoff),
    ];
    commands.extend(Switch::commands_for(settings.filters).rev());
    let mut registers: Vec<_> = checked_registers().collect();
    registers.sort_by_key(|&register| differs_from_boot(settings, register));
    steps.extend(commands.into_iter().map(set));
    steps.extend(registers.into_iter().map(Step::Verify));
    steps
}

fn usr_commands(settings: &Settings) -> Vec<Command> {
    let channels = &settings.channels;
    let mut commands = vec![Command::Rate(settings.rate)];
    commands.extend(per_channel(channels, |c| c.gain, Command::Gain));
    commands.extend(per_channel(channels, |c| c.powered, Command::Power));
    commands.extend(per_channel(channels, |c| c.input, Command::Input));
    commands.extend(per_channel(channels, |c| c.srb2, Command::Srb2));
    commands
}

/// Sets all channels to the commonest value, and then the exceptions.
fn per_channel<T: Copy + PartialEq>(
    channels: &[ChannelSettings],
    field: fn(&ChannelSettings) -> T,
    command: fn(Channels, T) -> Command,
) -> Vec<Command> {
    let values = || channels.iter().map(field);
    let Some(common) = values().max_by_key(|&a| values().filter(|&b| a == b).count()) else {
        return Vec::new();
    };
    let exceptions = values().enumerate().filter(|&(_, value)| value != common);
    let exceptions = exceptions.filter_map(|(i, value)| Some(command(Channels::one(i)?, value)));
    let all = command(Channels::ALL, common);
    std::iter::once(all).chain(exceptions).collect()
}

fn write(register: Register, values: [u8; 2]) -> Vec<Step> {
    let command = |chips, value| Command::Spi(SpiTransfer::write(chips, register, value));
    let step = |chips, value| Step::Set(command(chips, value).into());
    match values {
        [master, slave] if master == slave => vec![step(Chips::Both, master)],
        [master, slave] => vec![step(Chips::Master, master), step(Chips::Slave, slave)],
    }
}

fn change(register: Register, wanted: &Registers) -> impl Iterator<Item = Step> + use<> {
    let writes = write(register, wanted.get(register));
    writes.into_iter().chain([Step::Confirm(register)])
}

//! The board's settings, as far as overheard commands and replies tell them.
//!
//! The same commands are followed on several imagined boards that differ wherever the real one is
//! in doubt. A setting is known when they all agree on it.

use itertools::Itertools;
use meower_capture::{KnownChannel, KnownSettings, Registers};
use meower_wire::{
    CHANNELS, ChannelSettings, Channels, Chips, Command, Datagram, DcCutoff, DigitalGain,
    FilterSwitches, Filters, Gain, Input, Mains, OLD_KEEP_ALIVE, Rate, Reply, ReplyMatch, Settings,
    SpiTransfer, Switch, TICK_NANOS,
};

const SECOND: u64 = 1_000_000_000;
/// A board with a full queue answers within this time.
const REPLY_NANOS: u64 = 600_000_000;
/// Bounds every list here, whatever the traffic.
const MOST: usize = 256;

type Board = (Settings, FilterSwitches);

/// A board that differs from a freshly booted one in every setting.
fn opposite_board() -> Board {
    let channel = ChannelSettings {
        gain: Gain::HIGHEST,
        powered: false,
        input: Input::Test,
        srb2: false,
    };
    let own = Filters {
        equalizer: true,
        dc: true,
        notch: true,
        harmonic: true,
        dc_cutoff: highest(DcCutoff::all()),
        mains: highest(Mains::all()),
    };
    let settings = Settings {
        rate: highest(Rate::all()),
        digital_gain: highest(DigitalGain::all()),
        filters: own,
        channels: [channel; CHANNELS],
    };
    (settings, FilterSwitches { master: true, own })
}

fn highest<T: Default>(values: impl Iterator<Item = T>) -> T {
    values.last().unwrap_or_default()
}

/// Every command that is confirmed in words, so that a reply tells its command.
fn worded_commands() -> impl Iterator<Item = Command> {
    let both = [false, true];
    let on_channels = move |which: Channels| {
        let toggles = both
            .into_iter()
            .flat_map(move |on| [Command::Power(which, on), Command::Srb2(which, on)]);
        toggles
            .chain(Gain::all().map(move |gain| Command::Gain(which, gain)))
            .chain(Input::all().map(move |input| Command::Input(which, input)))
    };
    (Switch::all().flat_map(move |switch| both.map(|on| Command::Switch(switch, on))))
        .chain(Mains::all().map(Command::Mains))
        .chain(DcCutoff::all().map(Command::DcCutoff))
        .chain(DigitalGain::all().map(Command::DigitalGain))
        .chain(Rate::all().map(Command::Rate))
        .chain(
            (0..CHANNELS)
                .filter_map(Channels::one)
                .chain([Channels::ALL])
                .flat_map(on_channels),
        )
        .chain([Command::Reboot, Command::EraseFlash])
}

#[derive(Default)]
pub(super) struct Overheard {
    /// The first began as a freshly booted board.
    boards: Vec<Board>,
    hears_replies: bool,
    old_firmware: bool,
    any_control: bool,
    unanswered: Vec<(u64, Command)>,
    /// Commands obeyed since the last data, to follow again if the board proves to have rebooted.
    obeyed: Vec<(u64, Command)>,
    /// When the stream was stopped, until it is started again.
    stopped: Option<u64>,
    /// Whether `sys stop_cnt` came since the last start. Only that stops old firmware's chips.
    was_told_to_stop: bool,
    registers: Registers,
    /// The registers under the first data that was made with any of them changed.
    pub changed_registers: Registers,
    last_data: Option<(u64, u32)>,
    changed: bool,
    published: Option<KnownSettings>,
    pub warnings: Vec<String>,
}

impl Overheard {
    /// `hears_replies` tells whether the traffic has the board's replies at all.
    pub(crate) fn new(hears_replies: bool) -> Self {
        Self {
            boards: vec![Board::default(), opposite_board()],
            hears_replies,
            changed: true,
            ..Self::default()
        }
    }

    fn warn(&mut self, warning: String) {
        if self.warnings.len() < 20 && !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    fn obey(&mut self, time: u64, command: Command) {
        self.boards
            .iter_mut()
            .for_each(|(settings, switches)| command.apply(settings, switches));
        self.boards.dedup();
        match command {
            Command::ResetAdc | Command::Reboot => self.registers = Registers::default(),
            Command::Spi(transfer) => {
                for (register, value) in transfer.writes() {
                    let mut values = self.registers.get(register);
                    values[transfer.chips().indices()].fill(value);
                    self.registers.set(register, values);
                }
            }
            _ => {}
        }
        if self.obeyed.len() < MOST {
            self.obeyed.push((time, command));
        }
        self.changed = true;
        self.any_control = true;
    }

    /// Follows a command that may or may not have reached the board.
    fn doubt(&mut self, command: Command) {
        for mut board in self.boards.clone().into_iter().take(2) {
            command.apply(&mut board.0, &mut board.1);
            if !self.boards.contains(&board) {
                self.boards.truncate(MOST);
                self.boards.push(board);
                self.changed = true;
                self.warn(format!(
                    "`{command}` got no reply, so that setting counts as unknown"
                ));
            }
        }
    }

    pub(crate) fn handle_command(&mut self, time: u64, payload: &[u8]) {
        self.old_firmware |= payload == OLD_KEEP_ALIVE;
        let Ok(command) = Command::parse(payload) else {
            return;
        };
        if self.old_firmware && command.is_usr() {
            return;
        }
        match command {
            Command::Start | Command::Reboot => self.was_told_to_stop = false,
            Command::Stop | Command::ResetAdc => self.was_told_to_stop = true,
            _ => {}
        }
        if command == Command::Start {
            self.stopped = None;
        } else if command.stops_stream() {
            self.stopped = Some(time);
        }
        if !command.expects_reply() {
            return self.obey(time, command);
        }
        if !self.hears_replies {
            if !matches!(command, Command::Spi(_)) {
                self.warn("the traffic has none of the board's replies, so every command is assumed to have arrived".into());
            }
            self.obey(time, command);
        }
        if self.unanswered.len() == MOST {
            self.settle(|_, _| true);
        }
        self.unanswered.push((time, command));
    }

    /// Takes a payload from the board, and tells whether it is a reply.
    pub(crate) fn handle_reply(&mut self, time: u64, payload: &[u8]) -> bool {
        let confirms = |command: &Command| command.check_reply(payload) == ReplyMatch::Confirms;
        let asked = self.unanswered.iter().map(|sent| sent.1).find(confirms);
        let is_text = !matches!(Reply::parse(payload), Reply::Raw(_));
        let Some(command) = asked.or_else(|| worded_commands().find(confirms).filter(|_| is_text))
        else {
            return is_text;
        };
        self.unanswered.retain(|sent| sent.1 != command);
        if matches!(command, Command::Spi(_))
            && !self.was_told_to_stop
            && SpiTransfer::is_conversion(payload)
        {
            self.warn(format!(
                "the chips were running, so `{command}` did nothing"
            ));
            return true;
        }
        self.obey(time, command);
        if let Command::Spi(transfer) = command
            && let Some((register, values)) = transfer
                .register_read()
                .zip(SpiTransfer::read_values(payload))
            && self.stopped.is_some()
        {
            // What a chip says it holds is as good as having written it.
            for (chips, value) in [Chips::Master, Chips::Slave].into_iter().zip(values) {
                let write = SpiTransfer::write(chips, register, value);
                self.obey(time, Command::Spi(write));
            }
        }
        true
    }

    /// Gives up waiting for the replies to the commands that are `due`.
    fn settle(&mut self, due: impl Fn(u64, &Command) -> bool) {
        let due: Vec<_> = self
            .unanswered
            .extract_if(.., |(sent, command)| due(*sent, command))
            .collect();
        if self.hears_replies {
            due.into_iter().for_each(|(_, command)| self.doubt(command));
        }
    }

    /// Takes a datagram of data, and returns the settings that it was made under if they are new.
    pub(crate) fn handle_data(
        &mut self,
        time: u64,
        datagram: &Datagram<'_>,
    ) -> Option<KnownSettings> {
        let tick = datagram.ticks().last().unwrap_or_default();
        let before = self.last_data.replace((time, tick));
        let silence = before.map_or(u64::MAX, |before| time.saturating_sub(before.0));
        if let Some((_, last_tick)) = before.filter(|_| silence > SECOND && self.any_control) {
            let uptime = u64::from(tick) * TICK_NANOS;
            let elapsed = u64::from(tick.wrapping_sub(last_tick)) * TICK_NANOS;
            if uptime < silence
                && elapsed.abs_diff(silence % (TICK_NANOS << 32)) > SECOND + silence / 1000
            {
                self.follow_reboot(time - uptime);
            }
        }
        self.obeyed.clear();
        // Datagrams of the old run are still on their way for a moment after a stop.
        let lingers = self
            .stopped
            .is_some_and(|stopped| time < stopped.saturating_add(REPLY_NANOS));
        if lingers && self.published.is_some() {
            return None;
        }
        self.stopped = None;
        if self.changed && self.changed_registers.is_empty() && !self.registers.changes().is_empty()
        {
            self.changed_registers.clone_from(&self.registers);
        }
        self.settle(|sent, _| silence > REPLY_NANOS / 4 || time > sent.saturating_add(REPLY_NANOS));
        let known = std::mem::take(&mut self.changed).then(|| self.known())?;
        (self.published.as_ref() != Some(&known)).then(|| self.published.insert(known).clone())
    }

    fn follow_reboot(&mut self, booted: u64) {
        self.boards = vec![Board::default()];
        self.changed = true;
        self.registers = Registers::default();
        let obeyed = std::mem::take(&mut self.obeyed);
        for (time, command) in obeyed.into_iter().filter(|&(time, _)| time >= booted) {
            self.obey(time, command);
        }
    }

    fn agreed<T: PartialEq>(&self, setting: impl Fn(&Settings) -> T) -> Option<T> {
        let mut values = self.boards.iter().map(|(settings, _)| setting(settings));
        values.all_equal_value().ok()
    }

    fn known(&mut self) -> KnownSettings {
        // The frequency of a filter that is off changes nothing.
        let effective = |settings: &Settings| {
            let mut filters = settings.filters;
            if !filters.dc {
                filters.dc_cutoff = DcCutoff::default();
            }
            if !filters.notch && !filters.harmonic {
                filters.mains = Mains::default();
            }
            filters
        };
        let mut known = KnownSettings {
            rate: self.agreed(|settings| settings.rate.get()).map(f64::from),
            digital_gain: self.agreed(|settings| settings.digital_gain),
            filters: self.agreed(effective),
            ..KnownSettings::default()
        };
        let likely = effective(&self.boards[0].0);
        if known.filters.is_none() && likely.any() {
            known.filters = Some(likely);
            self.warn(format!("the traffic does not set every filter; assumed {likely}, with the rest as after a boot"));
        }
        let channel = |index: usize| KnownChannel {
            gain: self.agreed(|settings| settings.channels[index].gain),
            powered: self.agreed(|settings| settings.channels[index].powered),
            input: self.agreed(|settings| settings.channels[index].input),
            srb2: self.agreed(|settings| settings.channels[index].srb2),
        };
        known.channels = (0..CHANNELS).map(channel).collect();
        known
    }
}

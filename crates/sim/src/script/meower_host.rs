//! The scripted host of a Meower board. It knows the board's firmware, which a recorder cannot.

use super::{Script, Truth, desk::Desk};
use crate::{Arrival, Generation, Port, Result, Simulation, VirtualBoard};
use meower_capture::{EventKind, Topic};
use meower_wire::registers::{CHIP_CHANNELS, CHIP_ID, Register, opcode};
use meower_wire::{
    ChannelSettings, Channels, Chips, Command, Datagram, Frame, ReplyMatch, Settings, SpiTransfer,
    Switch,
};
use std::net::{IpAddr, Ipv4Addr};
use std::time::Duration;

const ADDRESS: IpAddr = IpAddr::V4(Ipv4Addr::LOCALHOST);
const KEEP_ALIVE_PERIOD: Duration = Duration::from_secs(1);
const REPLY_TIME: Duration = Duration::from_millis(600);
/// These tries, and the silence that means a lost link, are both shorter than a reboot.
const TRIES: u32 = 4;
const SILENCE: Duration = Duration::from_secs(2);

struct Host<'a> {
    board: VirtualBoard,
    desk: Desk<'a>,
    generation: Generation,
    settings: Settings,
    next_keep_alive: Duration,
    /// While recording, the board's last run before the one that this host started.
    earlier_run: Option<u32>,
}

pub(super) fn record(simulation: &Simulation, script: &Script, desk: Desk<'_>) -> Result<Truth> {
    let mut host = Host {
        board: VirtualBoard::new(simulation),
        desk,
        generation: simulation.generation,
        settings: script.settings,
        next_keep_alive: Duration::ZERO,
        earlier_run: None,
    };
    while !host.is_done() {
        if host.set_up()? {
            host.stream()?;
        }
    }
    host.send(&Command::Stop);
    host.desk.finish()
}

impl Host<'_> {
    fn is_done(&self) -> bool {
        self.desk.is_done(self.board.now(), self.board.position())
    }

    fn send_bytes(&mut self, payload: &[u8]) {
        self.desk.log(self.board.now(), Topic::Sent, payload);
        self.board.send(self.board.now(), ADDRESS, payload);
    }

    fn send(&mut self, command: &Command) {
        self.send_bytes(command.to_string().as_bytes());
    }

    /// Keeps the board alive and the capture written, until the board's next datagram or `until`.
    fn wait(&mut self, until: Duration) -> Result<Option<Arrival>> {
        loop {
            let rate = f64::from(self.settings.rate.get());
            // The first frame holds the signal of two periods after the start.
            self.desk.begin(self.board.first_start(), 2.0, rate);
            let board = &self.board;
            self.desk
                .attend(board.now(), board.position(), board.signal_seconds())?;
            if self.board.now() < self.desk.asleep_until {
                while self.board.poll(self.desk.asleep_until).is_some() {}
                continue;
            }
            if self.board.now() >= self.next_keep_alive {
                self.next_keep_alive = self.board.now() + KEEP_ALIVE_PERIOD;
                self.send_bytes(self.generation.keep_alive());
            }
            let mut limit = until.min(self.desk.next_duty()).min(self.next_keep_alive);
            if self.board.first_start().is_none() && self.earlier_run.is_some() {
                // A marker on the first sample is due long before the first datagram arrives.
                limit = limit.min(self.board.now() + Duration::from_secs_f64(1.0 / rate));
            }
            match self.board.poll(limit) {
                Some(arrival) if self.log(&arrival) => return Ok(Some(arrival)),
                _ if self.board.now() >= until => return Ok(None),
                _ => {}
            }
        }
    }

    /// Puts a datagram in the capture, and tells whether it is a reply or sound data.
    fn log(&mut self, arrival: &Arrival) -> bool {
        let (topic, trouble) = match (
            arrival.port,
            Datagram::parse(&arrival.payload),
            self.earlier_run,
        ) {
            _ if arrival.foreign => (Topic::Stray, Some(EventKind::Foreign)),
            (Port::Control, ..) => (Topic::Received, None),
            (Port::Data, Err(_), _) => (Topic::Stray, Some(EventKind::Malformed)),
            (Port::Data, Ok(_), None) => (Topic::Stray, None),
            (Port::Data, Ok(datagram), Some(earlier_run)) => {
                let frames = arrival.frames.iter().zip(datagram.frame_bytes());
                for (truth, bytes) in frames.filter(|(truth, _)| truth.run > earlier_run) {
                    self.desk
                        .note_frame(truth, || Frame::from_bytes(bytes).counts.into());
                }
                (Topic::Data, None)
            }
        };
        self.desk.log(arrival.time, topic, &arrival.payload);
        if let Some(kind) = trouble {
            self.desk.log_event(arrival.time, kind);
        }
        topic != Topic::Stray
    }

    /// Sends a command until it is confirmed, and returns the reply.
    fn ask(&mut self, command: &Command) -> Result<Option<Vec<u8>>> {
        for _ in 0..TRIES {
            self.send(command);
            let until = self.board.now() + REPLY_TIME;
            while let Some(arrival) = self.wait(until)? {
                if command.check_reply(&arrival.payload) == ReplyMatch::Confirms {
                    return Ok(Some(arrival.payload));
                }
            }
        }
        Ok(None)
    }

    fn set_up(&mut self) -> Result<bool> {
        self.wait(self.board.now())?;
        self.send(&Command::Stop);
        // A stop has no reply, but only stopped chips tell their IDs.
        let ids = self.ask(&Command::Spi(SpiTransfer::identify()))?;
        if ids.and_then(|reply| SpiTransfer::read_values(&reply)) != Some([CHIP_ID; 2]) {
            return Ok(false);
        }
        for command in commands(&self.settings, self.generation) {
            if self.ask(&command)?.is_none() {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn stream(&mut self) -> Result<()> {
        self.desk
            .log_connection(self.board.now(), &(&self.settings).into());
        self.earlier_run = Some(self.board.run());
        self.send(&Command::Start);
        let mut last_data = self.board.now();
        while !self.is_done() {
            let deadline = last_data.max(self.desk.asleep_until) + SILENCE;
            if self.board.now() >= deadline {
                self.desk.log_event(self.board.now(), EventKind::LinkLost);
                break;
            }
            if let Some(Arrival {
                port: Port::Data,
                time,
                ..
            }) = self.wait(deadline)?
            {
                last_data = time;
            }
        }
        self.earlier_run = None;
        Ok(())
    }
}

/// The commands that set everything.
fn commands(settings: &Settings, generation: Generation) -> Vec<Command> {
    let mut commands = Vec::from_iter(Switch::commands_for(settings.filters));
    commands.extend([
        Command::Mains(settings.filters.mains),
        Command::DcCutoff(settings.filters.dc_cutoff),
        Command::DigitalGain(settings.digital_gain),
    ]);
    if generation != Generation::Current {
        let chips = [Chips::Master, Chips::Slave]
            .into_iter()
            .zip(Register::CONFIG1.at_boot());
        for ((chip, config1), channels) in chips.zip(settings.channels.chunks(CHIP_CHANNELS)) {
            let mut bytes = vec![
                opcode::WREG | Register::CHANNEL_SETS[0].address(),
                CHIP_CHANNELS as u8 - 1,
            ];
            bytes.extend(channels.iter().map(ChannelSettings::to_register));
            commands.push(Command::Spi(SpiTransfer::write(
                chip,
                Register::CONFIG1,
                settings.rate.to_config1(config1),
            )));
            commands.extend(SpiTransfer::new(chip, &bytes).map(Command::Spi));
        }
        return commands;
    }
    let all_four = |which, channel: ChannelSettings| {
        [
            Command::Gain(which, channel.gain),
            Command::Power(which, channel.powered),
            Command::Input(which, channel.input),
            Command::Srb2(which, channel.srb2),
        ]
    };
    commands.push(Command::Rate(settings.rate));
    commands.extend(all_four(Channels::ALL, settings.channels[0]));
    for (which, channel) in (0..).map_while(Channels::one).zip(settings.channels) {
        let as_set = all_four(which, settings.channels[0]);
        commands.extend(
            all_four(which, channel)
                .into_iter()
                .filter(|command| !as_set.contains(command)),
        );
    }
    commands
}

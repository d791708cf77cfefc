//! pcap and pcapng files of the board's traffic, which become captures.

mod control;
pub(crate) mod packets;

use crate::{
    OutputFile,
    read::head::{Head, InputFormat},
};
use control::Overheard;
use itertools::Itertools;
use meower_capture::{Event, EventKind, KnownSettings, Message, Session, Topic};
use meower_model::{Damage, Error, OpenOptions, Problem, Recording, Result};
use meower_recording::{CaptureEncoder, open_capture_file};
use meower_wire::{
    Command, DATA_PORT, Datagram, KEEP_ALIVE, OLD_KEEP_ALIVE, Reply, is_beacon, is_from_simulator,
};
use packets::{Udp, for_each_udp, is_pcap};
use std::{
    collections::{BTreeMap, BTreeSet},
    env,
    io::Write,
    net::{IpAddr, Ipv4Addr},
    path::Path,
};

pub(crate) const FORMAT: InputFormat = InputFormat {
    matches: |head| is_pcap(&head.bytes),
    is_recording: |_| true,
    open: |head, options| open(head.path, options),
    set: None,
};

/// Busy networks have many senders; no more than this many are considered.
const MOST_SENDERS: usize = 4096;

/// A sender's address and the port that it sends data to.
type Stream = (Ipv4Addr, u16);

/// Whether a payload is the board's data, and not something else that has such a length.
fn looks_like_data(udp: &Udp<'_>) -> bool {
    Datagram::parse(udp.payload).is_ok_and(|datagram| {
        let pairs = datagram.ticks().tuple_windows();
        let steps = pairs.map(|(tick, next)| next.wrapping_sub(tick));
        let regular = steps.filter(|step| (3..1100).contains(step)).count();
        udp.port == DATA_PORT
            || (2 * regular > datagram.ticks().len()
                && (0.0..20.0).contains(&datagram.battery_volts()))
    })
}

/// What a first pass finds.
#[derive(Default)]
struct Survey {
    streams: BTreeMap<Stream, u64>,
    repliers: BTreeSet<Ipv4Addr>,
    simulators: BTreeSet<Ipv4Addr>,
    first_time: Option<u64>,
}

impl Survey {
    fn handle(&mut self, udp: &Udp<'_>) {
        self.first_time.get_or_insert(udp.time);
        let lengths = [
            self.streams.len(),
            self.repliers.len(),
            self.simulators.len(),
        ];
        if lengths.contains(&MOST_SENDERS) {
            return;
        }
        if looks_like_data(udp) {
            *self.streams.entry((udp.from, udp.port)).or_default() += 1;
        } else if matches!(Reply::parse(udp.payload), Reply::Ok(_)) {
            self.repliers.insert(udp.from);
        } else if is_from_simulator(udp.payload) {
            self.simulators.insert(udp.from);
        }
    }

    /// The board's stream. A sender with a trickle beside another's flood is no second board.
    fn choose(&self, board: Option<IpAddr>, remarks: Vec<String>) -> Result<Stream, Problem> {
        let wanted = || {
            self.streams
                .iter()
                .filter(|((from, _), _)| board.is_none_or(|board| board == *from))
        };
        let list = |least: u64| {
            let streams = self.streams.iter().filter(|(_, count)| **count >= least);
            streams
                .map(|((from, port), count)| format!("{from} ({count} datagrams to port {port})"))
                .collect()
        };
        let Some((&stream, &most)) = wanted().max_by_key(|(_, count)| **count) else {
            return Err(match board.filter(|_| !self.streams.is_empty()) {
                Some(board) => Problem::OtherBoards(board, list(0)),
                None => Problem::NoBoardData(remarks),
            });
        };
        let least = most.div_ceil(20).clamp(2, 100);
        if wanted().any(|((from, _), count)| *from != stream.0 && *count >= least) {
            Err(Problem::SeveralBoards(list(least)))
        } else {
            Ok(stream)
        }
    }
}

/// What the user said, for whatever the traffic does not tell.
fn complete(mut settings: KnownSettings, options: &OpenOptions) -> KnownSettings {
    settings.digital_gain = settings.digital_gain.or(options.digital_gain);
    settings.rate = settings.rate.or(options.rate);
    for (index, channel) in settings.channels.iter_mut().enumerate() {
        channel.gain = channel.gain.or(options.gain(index));
    }
    settings
}

/// Makes a capture of the traffic and gives its bytes to `write`. Returns the pcap's damage.
fn convert(
    path: &Path,
    options: &OpenOptions,
    note_damage: bool,
    mut write: impl FnMut(&[u8]) -> Result<()>,
) -> Result<Option<Damage>> {
    let mut survey = Survey::default();
    let ending = for_each_udp(path, |udp| {
        survey.handle(&udp);
        Ok(())
    })?;
    let chosen = survey.choose(options.board, ending.warnings().take(1).collect());
    let (board, data_port) = chosen.map_err(|problem| match &ending.damage {
        Some(damage) => Error::malformed(path, &damage.place, &damage.cause),
        None => problem.at(path),
    })?;

    let mut session = Session {
        simulated: survey.simulators.contains(&board),
        ..Session::default()
    };
    session.labels.clone_from(&options.labels);
    let mut time = survey.first_time.unwrap_or_default();
    let mut encoder = CaptureEncoder::new(&session, time);
    let mut overheard = Overheard::new(survey.repliers.contains(&board));
    let mut malformed = 0;
    let mut foreign = 0;
    for_each_udp(path, |udp| {
        let Udp { payload, .. } = udp;
        let topic = if udp.port == data_port && udp.from == board {
            match Datagram::parse(payload) {
                Ok(datagram) => {
                    if let Some(settings) = overheard.handle_data(udp.time, &datagram) {
                        encoder.push_settings(udp.time, &complete(settings, options));
                    }
                    Topic::Data
                }
                Err(_) => {
                    malformed += 1;
                    Topic::Stray
                }
            }
        } else if udp.to == board && is_command(payload) {
            overheard.handle_command(udp.time, payload);
            Topic::Sent
        } else if udp.from == board
            && (overheard.handle_reply(udp.time, payload) || is_beacon(payload))
        {
            Topic::Received
        } else {
            foreign += u64::from(udp.port == data_port);
            return Ok(());
        };
        time = udp.time;
        encoder.push(Message {
            topic,
            time,
            payload,
        });
        write(&encoder.take_bytes())
    })?;

    if !overheard.changed_registers.is_empty() {
        session.registers = overheard.changed_registers;
        encoder.push_session(time, &session);
    }
    let mut note = |kind, count, text| encoder.push_event(time, &Event { kind, count, text });
    for (kind, count) in [
        (EventKind::Malformed, malformed),
        (EventKind::Foreign, foreign),
    ] {
        if count > 0 {
            note(kind, count, String::new());
        }
    }
    for warning in ending.warnings().chain(overheard.warnings) {
        note(EventKind::Warning, 0, warning);
    }
    if let Some(Damage { place, cause }) = ending.damage.as_ref().filter(|_| note_damage) {
        let text = format!("{place} of the pcap: {cause}");
        note(EventKind::Damage, 0, text);
    }
    write(&encoder.finish())?;
    Ok(ending.damage)
}

fn is_command(payload: &[u8]) -> bool {
    let family = payload.trim_ascii_start().get(..4).unwrap_or_default();
    [KEEP_ALIVE, OLD_KEEP_ALIVE].contains(&payload)
        || [b"sys ", b"usr ", b"spi "]
            .iter()
            .any(|known| family.eq_ignore_ascii_case(*known))
        || Command::parse(payload).is_ok()
}

/// Turns a pcap or pcapng file into a capture, and returns the damage that ended it early, if any.
///
/// Gains, rate and labels in `options` are stored wherever the traffic does not tell them.
pub fn import_pcap(
    path: &Path,
    options: &OpenOptions,
    output: &mut OutputFile,
) -> Result<Option<Damage>> {
    if !is_pcap(&Head::read(path)?.bytes) {
        return Err(Problem::NotPcap.at(path));
    }
    convert(path, options, true, |bytes| output.append(bytes))
}

fn open(path: &Path, options: &OpenOptions) -> Result<Vec<Recording>> {
    let failed = |cause| Error::io(env::temp_dir())(cause);
    let mut capture = tempfile::tempfile().map_err(failed)?;
    let damage = convert(path, options, false, |bytes| {
        capture.write_all(bytes).map_err(failed)
    })?;
    let mut parts = open_capture_file(capture, path, options)?;
    for description in parts.iter_mut().map(Recording::description_mut) {
        description.format = "pcap".into();
        description.sha256 = None;
        description.damage.extend(damage.clone());
    }
    Ok(parts)
}

//! `dump`: the bytes on the wire, packet by packet, with what is wrong with them.

mod checker;

use crate::commands::rec::process::{Interrupt, usage};
use crate::{Outcome, tell};
use anyhow::{Context, Result};
use checker::{Checker, Printer};
use clap::Args;
use itertools::Itertools;
use meower_capture::{Device, KnownSettings, Reader, Session, Topic, is_capture};
use meower_model::{printable, quantile};
use meower_recorder::request::Request;
use meower_recording::capture_error;
use meower_wire::{Datagram, ticks_between};
use std::io::{self, BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::{fs::File, time::Duration, time::Instant};

/// After this long without a byte, a packet that waits for its successor is shown.
const SILENCE: Duration = Duration::from_millis(600);

/// Shows a serial port's or a capture's bytes in hex, and checks the packets
#[derive(Args)]
#[command(after_help = "Examples:
  meower-rec dump --serial /dev/ttyACM0 --duration 2
  meower-rec dump --serial COM3 --send v          shows the banner instead of starting the board
  meower-rec dump --serial COM3 --device raw-ads1299 --channels 24 --baud 921600 --listen
  meower-rec dump session.mcap --problems")]
pub(crate) struct DumpArgs {
    /// A capture, or a file of bytes as they came from a serial port
    #[arg(required_unless_present = "serial", conflicts_with = "serial")]
    input: Option<PathBuf>,
    /// Show only what is wrong, and the totals
    #[arg(long)]
    problems: bool,
    /// Show each packet's counts too
    #[arg(long)]
    counts: bool,
    /// End after this long [default: at Ctrl-C, or at the end of the file]
    #[arg(long, value_name = "D", value_parser = meower::settings::parse_duration)]
    duration: Option<Duration>,
    /// Send this text, instead of the board's start and stop commands
    #[arg(long, value_name = "TEXT", requires = "serial")]
    send: Option<String>,
    /// Send nothing at all
    #[arg(long, requires = "serial", conflicts_with = "send")]
    listen: bool,
    #[arg(skip)]
    port: Request,
}

pub(crate) fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02X}")).join(" ")
}

impl DumpArgs {
    /// The flags override what a capture says.
    fn checker(&self, device: Device, channels: usize) -> Result<Checker> {
        let device = self.port.device.unwrap_or(device);
        let framing = device.framing(self.port.channels.unwrap_or(channels));
        let framing = framing.ok_or_else(|| usage("--channels must be 4, 6, 8, 16 or 24"))?;
        Ok(Checker::new(framing, self.counts))
    }

    fn is_over(&self, time: Duration) -> bool {
        self.duration.is_some_and(|duration| time >= duration)
    }
}

pub(crate) fn run(mut args: DumpArgs, request: Request) -> Result<Outcome> {
    args.port = request;
    let mut printer = Printer::new(args.problems);
    match &args.input {
        Some(path) => file(&args, path, &mut printer),
        None => live(&args, &mut printer).map(|()| Outcome::Done),
    }
}

fn live(args: &DumpArgs, printer: &mut Printer) -> Result<()> {
    let mut checker = args.checker(Device::Cyton, 8)?;
    let interrupt = Interrupt::catch(true)?;
    let mut port = args.port.serial_board().open()?;
    let [start, stop] = args.port.device.unwrap_or(Device::Cyton).start_and_stop();
    let drives = !args.listen && args.send.is_none();
    let mut to_send = args
        .send
        .clone()
        .map(String::into_bytes)
        .or(drives.then_some(vec![start]));
    let began = Instant::now();
    let mut last_bytes = Instant::now();
    // Opening the port restarts an Arduino, which is deaf until it has booted.
    let boot = Duration::from_millis(800) * u32::from(args.port.device == Some(Device::LucidCandy));
    let mut exchange = || -> Result<()> {
        while !interrupt.is_raised() && !args.is_over(began.elapsed()) && printer.is_open() {
            if let Some(bytes) = to_send.take_if(|_| began.elapsed() >= boot) {
                port.write(&bytes)?;
                printer.text("sent", &bytes);
                checker.expect_restart();
            }
            let bytes = port.read()?;
            printer.time = Some(began.elapsed());
            if !bytes.is_empty() {
                last_bytes = Instant::now();
                checker.push(bytes, printer);
            } else if last_bytes.elapsed() > SILENCE {
                checker.flush(printer);
            }
            printer.flush();
        }
        if drives {
            port.write(&[stop])?;
        }
        Ok(())
    };
    let result = exchange();
    checker.finish(printer);
    result
}

fn file(args: &DumpArgs, path: &Path, printer: &mut Printer) -> Result<Outcome> {
    let name = || path.display().to_string();
    // A pipe or a device cannot be a packed capture, and cannot be read twice.
    let source: Box<dyn std::io::Read> = if path.is_file() {
        Box::new(meower_pack::CaptureBytes::open(path)?)
    } else {
        Box::new(File::open(path).with_context(name)?)
    };
    let mut input = BufReader::with_capacity(1 << 16, source);
    if is_capture(input.fill_buf().with_context(name)?) {
        return capture(args, path, input, printer);
    }
    let mut checker = args.checker(Device::Cyton, 8)?;
    while let bytes @ [_, ..] = input.fill_buf().with_context(name)?
        && printer.is_open()
    {
        checker.push(bytes, printer);
        let length = bytes.len();
        input.consume(length);
    }
    checker.finish(printer);
    Ok(Outcome::Done)
}

fn capture(
    args: &DumpArgs,
    path: &Path,
    input: impl io::Read,
    printer: &mut Printer,
) -> Result<Outcome> {
    let mut reader = Reader::new(input).map_err(capture_error(path))?;
    let mut device = Device::Cyton;
    let mut channels = 8;
    let mut began = None;
    let mut checker = None;
    let mut datagrams = Datagrams::default();
    'chunks: while let Some((_, chunk)) = reader.next_chunk().map_err(capture_error(path))? {
        for message in chunk.messages() {
            let time = Duration::from_nanos(
                message
                    .time
                    .saturating_sub(*began.get_or_insert(message.time)),
            );
            if args.is_over(time) || !printer.is_open() {
                break 'chunks;
            }
            printer.time = Some(time);
            let bytes = message.payload;
            match message.topic {
                Topic::Session => {
                    device = serde_json::from_slice(bytes)
                        .map_or(device, |session: Session| session.device)
                }
                Topic::Settings => {
                    channels = serde_json::from_slice(bytes)
                        .map_or(channels, |settings: KnownSettings| settings.channels.len());
                }
                Topic::Serial => match &mut checker {
                    Some(checker) => checker,
                    None => checker.insert(args.checker(device, channels)?),
                }
                .push(bytes, printer),
                Topic::Data => datagrams.show(bytes, args.counts, printer),
                Topic::Stray => printer.problem(format_args!(
                    "stray datagram of {} bytes: {}",
                    bytes.len(),
                    hex(bytes)
                )),
                Topic::Sent | Topic::Received => {
                    if let Some(checker) = checker.as_mut().filter(|_| bytes != b"s") {
                        checker.flush(printer);
                        if bytes == &device.start_and_stop()[..1] {
                            checker.expect_restart();
                        }
                    }
                    printer.text(&message.topic.name()[1..], bytes);
                }
                topic => printer.line(
                    &topic.name()[1..],
                    printable(&String::from_utf8_lossy(bytes)),
                ),
            }
        }
    }
    match checker {
        Some(checker) => checker.finish(printer),
        None => printer.total(format_args!(
            "{} datagrams, {} frames, {} timestamp jumps",
            datagrams.count, datagrams.frames, datagrams.jumps
        )),
    }
    printer.flush();
    for damage in reader.damage() {
        tell(format_args!(
            "damaged: {}: bytes {:?}",
            path.display(),
            damage.bytes
        ));
    }
    Ok(if reader.damage().is_empty() {
        Outcome::Done
    } else {
        Outcome::Damaged
    })
}

/// Follows the Meower board's timestamps.
#[derive(Default)]
struct Datagrams {
    count: u64,
    frames: u64,
    jumps: u64,
    last_ticks: Option<u32>,
}

impl Datagrams {
    fn show(&mut self, bytes: &[u8], with_counts: bool, printer: &mut Printer) {
        let datagram = match Datagram::parse(bytes) {
            Ok(datagram) => datagram,
            Err(error) => return printer.problem(format_args!("{error}: {}", hex(bytes))),
        };
        let ticks: Vec<_> = datagram.ticks().collect();
        let step = |pair: &[u32]| ticks_between(pair[0], pair[1]) as f64;
        let usual = quantile(ticks.windows(2).map(step), 0.5);
        self.count += 1;
        printer.line(
            "data",
            format_args!(
                "{} frames, battery {:.2} V",
                ticks.len(),
                datagram.battery_volts()
            ),
        );
        for (frame, bytes) in datagram.frames().zip(datagram.frame_bytes()) {
            if let Some(last) = self.last_ticks.replace(frame.ticks)
                && let step = step(&[last, frame.ticks])
                && let Some(usual) = usual.filter(|usual| (step - usual).abs() * 10.0 > usual * 8.0)
            {
                self.jumps += 1;
                printer.problem(format_args!(
                    "the timestamp steps by {step} ticks, not about {usual}"
                ));
            }
            self.frames += 1;
            printer.line(
                "frame",
                format_args!("{}  ticks {}", hex(bytes), frame.ticks),
            );
            if with_counts {
                printer.line("counts", format_args!("{:?}", frame.counts));
            }
        }
    }
}

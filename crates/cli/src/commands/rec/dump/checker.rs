//! Checking a serial stream's packets, and printing what is found.

use super::hex;
use meower_wire::serial::{CytonPacket, Framer, Framing, LucidInfo, Piece};
use std::io::{self, BufWriter, Stdout, Write};
use std::{fmt::Display, time::Duration};

/// The most bytes on a line that are no packet.
const LINE_BYTES: usize = 48;

pub(crate) struct Printer {
    /// Gone once whoever reads it has had enough.
    output: Option<BufWriter<Stdout>>,
    problems_only: bool,
    pub time: Option<Duration>,
}

impl Printer {
    pub(crate) fn new(problems_only: bool) -> Self {
        Self {
            output: Some(BufWriter::new(io::stdout())),
            problems_only,
            time: None,
        }
    }

    pub(crate) fn is_open(&self) -> bool {
        self.output.is_some()
    }

    pub(crate) fn flush(&mut self) {
        self.output.take_if(|output| output.flush().is_err());
    }

    pub(crate) fn total(&mut self, text: impl Display) {
        self.output
            .take_if(|output| writeln!(output, "{text}").is_err());
    }

    fn row(&mut self, kind: &str, text: impl Display) {
        let time = self.time.map(|time| format!("{:9.3} ", time.as_secs_f64()));
        self.total(format_args!("{}{kind:<8} {text}", time.unwrap_or_default()));
    }

    pub(crate) fn line(&mut self, kind: &str, text: impl Display) {
        if !self.problems_only {
            self.row(kind, text);
        }
    }

    pub(crate) fn text(&mut self, kind: &str, bytes: &[u8]) {
        if is_text(bytes) {
            self.line(kind, format_args!("\"{}\"", bytes.escape_ascii()))
        } else {
            self.line(kind, hex(bytes))
        }
    }

    pub(crate) fn problem(&mut self, text: impl Display) {
        self.row("PROBLEM", text);
    }
}

fn is_text(bytes: &[u8]) -> bool {
    bytes
        .iter()
        .all(|byte| byte.is_ascii_graphic() || byte.is_ascii_whitespace())
}

pub(crate) struct Checker {
    framer: Framer,
    findings: Findings,
}

#[derive(Default)]
struct Findings {
    /// How to decode counts, if they are shown.
    counts_by: Option<Framing>,
    /// Bytes that are no packet, and their offset in the stream.
    skipped: (u64, Vec<u8>),
    counter: Option<u8>,
    first_packet: Option<Duration>,
    last_packet: Option<Duration>,
    packets: u64,
    stray_bytes: u64,
    counter_jumps: u64,
    missing: u64,
}

impl Checker {
    pub(crate) fn new(framing: Framing, with_counts: bool) -> Self {
        Self {
            framer: Framer::new(framing),
            findings: Findings {
                counts_by: with_counts.then_some(framing),
                ..Findings::default()
            },
        }
    }

    /// A start sets the counter back, which is no fault.
    pub(crate) fn expect_restart(&mut self) {
        self.findings.counter = None;
    }

    pub(crate) fn push(&mut self, bytes: &[u8], printer: &mut Printer) {
        self.framer
            .push(bytes, |piece| self.findings.take(piece, printer));
    }

    pub(crate) fn flush(&mut self, printer: &mut Printer) {
        self.framer
            .flush(|piece| self.findings.take(piece, printer));
        self.findings.show_skipped(printer);
    }

    pub(crate) fn finish(mut self, printer: &mut Printer) {
        self.flush(printer);
        let found = &self.findings;
        let span = found
            .last_packet
            .zip(found.first_packet)
            .map(|(last, first)| last.saturating_sub(first));
        let rate = span.filter(|span| span.as_secs_f64() > 0.5).map(|span| {
            format!(
                " ({:.1} a second)",
                (found.packets - 1) as f64 / span.as_secs_f64()
            )
        });
        printer.total(format_args!(
            "{} packets{}, {} bytes that are neither packet nor text, {} counter jumps, {} packets missing by the counter",
            found.packets,
            rate.unwrap_or_default(),
            found.stray_bytes,
            found.counter_jumps,
            found.missing
        ));
        if found.packets == 0 {
            printer.total(format_args!(
                "Packets of {} bytes were expected. Check --device, --channels and --baud",
                self.framer.framing().packet_bytes()
            ));
        }
    }
}

impl Findings {
    fn take(&mut self, piece: Piece<'_>, printer: &mut Printer) {
        match piece {
            Piece::Skipped { offset, bytes } => {
                for (offset, &byte) in (offset..).zip(bytes) {
                    if self.skipped.1.is_empty() {
                        self.skipped.0 = offset;
                    }
                    self.skipped.1.push(byte);
                    if self.skipped.1.len() == LINE_BYTES
                        || (byte == b'\n' && is_text(&self.skipped.1))
                    {
                        self.show_skipped(printer);
                    }
                }
            }
            Piece::Packet { offset, bytes } => {
                self.show_skipped(printer);
                self.packets += 1;
                self.first_packet = self.first_packet.or(printer.time);
                self.last_packet = printer.time;
                if let Some(packet) = CytonPacket::parse(bytes) {
                    self.check_cyton(offset, &packet, printer);
                }
                printer.line("packet", hex(bytes));
                if let Some(framing) = self.counts_by {
                    printer.line("counts", format_args!("{:?}", &*framing.counts(bytes)));
                }
            }
        }
    }

    fn check_cyton(&mut self, offset: u64, packet: &CytonPacket, printer: &mut Printer) {
        let mut problem = |text: String| printer.problem(format_args!("byte {offset}: {text}"));
        if packet.start != CytonPacket::START && self.packets == 1 {
            problem(format!(
                "start byte {:02X}; BrainFlow and the OpenBCI GUI need A0",
                packet.start
            ));
        }
        if packet.stop > 0xC6 {
            problem(format!(
                "stop byte {:02X} is undefined, and BrainFlow drops the packet",
                packet.stop
            ));
        }
        let Some(last) = self.counter.replace(packet.counter) else {
            return;
        };
        let meaning = match (packet.counter.wrapping_sub(last), packet.counter) {
            (1, _) => return,
            (0, _) => "repeated".to_owned(),
            (9.., 0) => "restarted".to_owned(),
            (step, _) => {
                self.missing += u64::from(step - 1);
                format!("{} missing", step - 1)
            }
        };
        self.counter_jumps += 1;
        problem(format!(
            "the counter goes from {last} to {}: {meaning}",
            packet.counter
        ));
    }

    fn show_skipped(&mut self, printer: &mut Printer) {
        let (offset, bytes) = std::mem::take(&mut self.skipped);
        let info = LucidInfo::parse(&bytes).filter(|_| bytes.len() == LucidInfo::BYTES);
        // A lone byte between packets is a fault even when it happens to be a letter.
        if bytes.is_empty() {
        } else if is_text(&bytes)
            && (bytes.len() > 2 || self.counter.is_none() && self.packets == 0)
        {
            printer.text("text", &bytes);
        } else if let Some(info) = info {
            printer.line("reply", format_args!("{}  {info:?}", hex(&bytes)));
        } else {
            self.stray_bytes += bytes.len() as u64;
            printer.problem(format_args!(
                "byte {offset}: {} bytes are no packet: {}",
                bytes.len(),
                hex(&bytes)
            ));
        }
    }
}

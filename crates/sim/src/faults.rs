//! What can go wrong, and how each fault is written.

use meower_model::keys::{Value, parse_duration};
use meower_model::text::parse_seconds;
use std::{ops::RangeInclusive, str::FromStr, time::Duration};

type Parsed<T> = Result<T, String>;

/// A stretch of time, counted from the board's first start.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Span {
    /// When it begins.
    pub at: Duration,
    /// How long it lasts.
    pub length: Duration,
}

impl Span {
    pub(crate) fn end(&self) -> Duration {
        self.at.saturating_add(self.length)
    }
}

impl FromStr for Span {
    type Err = String;
    fn from_str(text: &str) -> Parsed<Self> {
        let parts = text.split_once('+');
        let (at, length) = parts.ok_or("expected AT+LENGTH, such as 30s+2m")?;
        Ok(Self {
            at: parse_time(at)?,
            length: parse_duration(length)?,
        })
    }
}

/// How a channel is broken.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::EnumString)]
#[strum(serialize_all = "lowercase")]
pub enum Breakage {
    /// It always reads zero.
    Flat,
    /// It has 100 µV RMS of noise, on every input.
    Noisy,
    /// It always reads full scale.
    Railed,
    /// Its electrode is loose and picks up 400 µV of hum. The chip's own inputs are sound.
    Loose,
}

// No result records faults, so a span needs no stored form.
meower_model::settings! { |faults, value|
    /// What goes wrong. The default is a healthy board on a perfect link.
    ///
    /// Chances run from 0 to 1. A clock error of 0.01 is 1%. Times count from the first start that
    /// a host asks for.
    pub struct Faults {
        /// Broken channels, counted from 0.
        pub broken_channels: Vec<(usize, Breakage)>,
        /// Each electrode's impedance, which only lead-off current shows. The default is 3 kΩ, or
        /// 500 for a loose one.
        pub kilohms: Vec<Option<f64>>,
    }
    /// Those of any board.
    OF_ANY = [
        /// Lose datagrams or packets
        loss: f64, One, "CHANCE" => value.with(chance)?;
        /// Let nothing through for a while
        outages as outage: Vec<Span>, Repeated, "AT+LENGTH" => each(value, str::parse)?, recorded ();
        /// How much too fast the ADC's clock runs [default: seeded, up to 0.2% either way]
        clock_error: Option<f64>, Range, "ERROR" => Some(value.with(clock_error)?);
        /// How far the ADC's clock swings, over about ten minutes
        clock_wander: f64, One, "ERROR" => value.with(clock_error)?;
    ]
    /// Those of the Meower board.
    OF_MEOWER = [
        /// Miss single conversions
        skipped_frames as skip: f64, One, "CHANCE" => value.with(chance)?;
        /// Deliver datagrams twice
        duplicates as duplicate: f64, One, "CHANCE" => value.with(chance)?;
        /// Hold datagrams back, so that others overtake them
        reordering as reorder: f64, One, "CHANCE" => value.with(chance)?;
        /// Give datagrams an impossible length
        malformed: f64, One, "CHANCE" => value.with(chance)?;
        /// Add datagrams from another loopback address
        foreign: f64, One, "CHANCE" => value.with(chance)?;
        /// Lose commands and keep-alives
        command_loss: f64, One, "CHANCE" => value.with(chance)?;
        /// Lose replies and beacons
        reply_loss: f64, One, "CHANCE" => value.with(chance)?;
        /// Vary the delay as WiFi does: a few ms as a rule, with congestion and stalls
        wifi_delays: bool, Switch, "" => value.one()?;
        /// Make timestamps late by up to this much of a sample period; 0.8 is 0.4 either way
        jitter: f64, One, "PERIODS" => fraction(&value.text(","), 0.0..=0.95)?;
        /// How much too fast the timestamps' clock runs against the host's
        timestamp_error: f64, Range, "ERROR" => value.with(clock_error)?;
        /// Start so near the timestamp's wrap that it comes after this long
        wrap_after: Option<Duration>, One, "D" => Some(value.with(parse_time)?);
        /// Give one frame a random timestamp
        absurd_timestamps as absurd_timestamp: Vec<Duration>, Repeated, "AT" => each(value, parse_time)?;
        /// Drop off the WiFi and forget the host; after 60 s only a reboot brings the board back
        wifi_drops as wifi_drop: Vec<Span>, Repeated, "AT+LENGTH" => each(value, str::parse)?, recorded ();
        /// Block the radio, so that the board's queue of five overflows
        stalls as stall: Vec<Span>, Repeated, "AT+LENGTH" => each(value, str::parse)?, recorded ();
        /// Reboot
        reboots as reboot: Vec<Duration>, Repeated, "AT" => each(value, parse_time)?;
        /// Begin with the settings and the frames that an earlier host left behind
        used_board: bool, Switch, "" => value.one()?;
        /// Make every datagram late for a while, as a full queue does; overlapping delays add up
        queueing: Vec<(Span, Duration)>, Repeated, "AT+LENGTH=DELAY" => each(value, queue)?, recorded ();
    ]
    /// Those of serial boards.
    OF_SERIAL = [
        /// Drop one byte from packets
        lost_bytes: f64, One, "CHANCE" => value.with(chance)?;
        /// Put one more byte into packets
        extra_bytes: f64, One, "CHANCE" => value.with(chance)?;
        /// Deliver bytes only this often, as untuned drivers do
        bursts: Option<Duration>, One, "D" => Some(value.with(parse_duration)?);
        /// Be a dongle that cannot reach its Cyton
        dongle_failure: bool, Switch, "" => value.one()?;
        /// Be a Cyton with firmware v2
        cyton_v2: bool, Switch, "" => value.one()?;
        /// Pull the cable, and plug it in again
        unplugged as unplug: Vec<Span>, Repeated, "AT+LENGTH" => each(value, str::parse)?, recorded ();
    ]
}

fn each<T>(value: &Value, parse: fn(&str) -> Parsed<T>) -> Parsed<Vec<T>> {
    value.items().iter().map(|text| parse(text)).collect()
}

/// A fraction, written plainly or in % or ppm.
fn fraction(text: &str, allowed: RangeInclusive<f64>) -> Parsed<f64> {
    let in_unit =
        |(unit, per): (&str, f64)| Some(text.strip_suffix(unit)?.trim().parse::<f64>().ok()? / per);
    let value = [("%", 1e2), ("ppm", 1e6), ("", 1.0)]
        .into_iter()
        .find_map(in_unit);
    value
        .filter(|value| allowed.contains(value))
        .ok_or_else(|| {
            let (lowest, highest) = allowed.into_inner();
            format!("expected {lowest} to {highest}, written like 0.001, 0.1% or 1000ppm")
        })
}

fn chance(text: &str) -> Parsed<f64> {
    fraction(text, 0.0..=1.0)
}

fn clock_error(text: &str) -> Parsed<f64> {
    fraction(text, -0.25..=0.25)
}

/// A time from the start, which may be 0.
pub fn parse_time(text: &str) -> Parsed<Duration> {
    parse_seconds(text).map(Duration::from_secs_f64)
}

fn queue(text: &str) -> Parsed<(Span, Duration)> {
    let parts = text.split_once('=');
    let (span, delay) = parts.ok_or("expected AT+LENGTH=DELAY, such as 1m+3m=80ms")?;
    Ok((span.parse()?, parse_duration(delay)?))
}

//! The values of the simulator's own flags.

use meower::settings::{parse_duration, parse_seconds};
use meower_sim::{Breakage, Span};
use std::net::{Ipv4Addr, SocketAddrV4};
use std::{ops::RangeInclusive, time::Duration};

type Parsed<T> = Result<T, String>;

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

pub(crate) fn chance(text: &str) -> Parsed<f64> {
    fraction(text, 0.0..=1.0)
}

pub(crate) fn jitter(text: &str) -> Parsed<f64> {
    fraction(text, 0.0..=0.95)
}

pub(crate) fn clock_error(text: &str) -> Parsed<f64> {
    fraction(text, -0.25..=0.25)
}

/// A time from the start, which may be 0.
pub(crate) fn time(text: &str) -> Parsed<Duration> {
    parse_seconds(text).map(Duration::from_secs_f64)
}

pub(crate) fn span(text: &str) -> Parsed<Span> {
    let (at, rest) = text
        .split_once('+')
        .ok_or("expected AT+LENGTH, such as 30s+2m")?;
    Ok(Span {
        at: time(at)?,
        length: parse_duration(rest)?,
    })
}

pub(crate) fn queueing(text: &str) -> Parsed<(Span, Duration)> {
    let (when, delay) = text
        .split_once('=')
        .ok_or("expected AT+LENGTH=DELAY, such as 1m+3m=80ms")?;
    Ok((span(when)?, parse_duration(delay)?))
}

pub(crate) fn clock_step(text: &str) -> Parsed<(Duration, f64)> {
    let (at, step) = text.split_at(
        text.find(['+', '-'])
            .ok_or("expected AT+STEP or AT-STEP, such as 30s-1h")?,
    );
    let sign = if step.starts_with('-') { -1.0 } else { 1.0 };
    Ok((time(at)?, sign * parse_duration(&step[1..])?.as_secs_f64()))
}

pub(crate) fn marker(text: &str) -> Parsed<(Duration, String)> {
    match text.split_once('=') {
        Some((at, text)) if (1..=1000).contains(&text.len()) => Ok((time(at)?, text.into())),
        _ => Err("expected AT=TEXT with 1 to 1000 bytes of text, such as '30s=eyes closed'".into()),
    }
}

pub(crate) fn broken_channel(text: &str) -> Parsed<(usize, Breakage)> {
    let (channel, how) = text.split_once('=').unwrap_or((text, "flat"));
    let breakage = match how {
        "flat" => Breakage::Flat,
        "noisy" => Breakage::Noisy,
        "railed" => Breakage::Railed,
        "loose" => Breakage::Loose,
        _ => return Err("after = comes flat, noisy, railed or loose".into()),
    };
    Ok((
        channel
            .parse()
            .map_err(|_| "expected a channel's number, as in 5 or 5=noisy")?,
        breakage,
    ))
}

pub(crate) fn address(text: &str) -> Parsed<(Ipv4Addr, Option<u16>)> {
    let with_port = text
        .parse()
        .map(|address: SocketAddrV4| (*address.ip(), Some(address.port())));
    with_port
        .or(text.parse().map(|ip| (ip, None)))
        .map_err(|_| "expected an IPv4 address, with or without :PORT".into())
}

/// Nanoseconds since 1970.
pub(crate) fn start_time(text: &str) -> Parsed<u64> {
    let nanos = text
        .parse()
        .ok()
        .and_then(|time: jiff::Timestamp| i64::try_from(time.as_nanosecond()).ok());
    nanos
        .and_then(|nanos| nanos.try_into().ok())
        .ok_or("expected a time from 1970 to 2262, such as 2026-03-01T22:30:00Z".into())
}

fn at_least(millis: u128, text: &str, advice: &str) -> Parsed<Duration> {
    let time = Some(parse_duration(text)?).filter(|time| time.as_millis() >= millis);
    time.ok_or(advice.into())
}

pub(crate) fn eyes(text: &str) -> Parsed<Duration> {
    at_least(1000, text, "expected a second or more")
}

pub(crate) fn microvolts(text: &str) -> Parsed<f64> {
    let size = text
        .parse()
        .ok()
        .filter(|size| (0.0..=10_000.0).contains(size));
    size.ok_or("expected 0 to 10000 µV".into())
}

/// A clench or a movement must be over before the next begins.
pub(crate) fn disturbance(text: &str) -> Parsed<Duration> {
    at_least(2000, text, "expected two seconds or more")
}

/// A response must be over before the next begins.
pub(crate) fn oddball(text: &str) -> Parsed<Duration> {
    at_least(600, text, "give at least 0.6s")
}

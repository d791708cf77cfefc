//! The values of the simulator's own flags.

use meower::settings::parse_duration;
use meower_sim::{Breakage, parse_time};
use std::net::{Ipv4Addr, SocketAddrV4};
use std::time::Duration;

type Parsed<T> = Result<T, String>;

pub(crate) fn clock_step(text: &str) -> Parsed<(Duration, f64)> {
    let place = text.find(['+', '-']);
    let (at, step) = text.split_at(place.ok_or("expected AT+STEP or AT-STEP, such as 30s-1h")?);
    let sign = if step.starts_with('-') { -1.0 } else { 1.0 };
    Ok((
        parse_time(at)?,
        sign * parse_duration(&step[1..])?.as_secs_f64(),
    ))
}

pub(crate) fn marker(text: &str) -> Parsed<(Duration, String)> {
    match text.split_once('=') {
        Some((at, text)) if (1..=1000).contains(&text.len()) => Ok((parse_time(at)?, text.into())),
        _ => Err("expected AT=TEXT with 1 to 1000 bytes of text, such as '30s=eyes closed'".into()),
    }
}

pub(crate) fn broken_channel(text: &str) -> Parsed<(usize, Breakage)> {
    let (channel, how) = text.split_once('=').unwrap_or((text, "flat"));
    let advice = "after = comes flat, noisy, railed or loose";
    let breakage = how.parse().or(Err(advice))?;
    let advice = "expected a channel's number, as in 5 or 5=noisy";
    Ok((channel.parse().or(Err(advice))?, breakage))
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

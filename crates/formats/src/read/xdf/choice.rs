//! Which stream is the main one, and what the channels of all are called.

use super::scan::{Stream, XdfFile};
use meower_lsl::Format;
use meower_model::{Problem, Result, printable};
use std::collections::HashSet;

/// Streams, for a message.
pub(super) fn listed<'a>(streams: impl IntoIterator<Item = &'a Stream>) -> String {
    let one = |stream: &Stream| {
        let info = &stream.info;
        format!(
            "{} {:?} ({}, {} × {} values at {} Hz)",
            stream.id,
            info.name,
            printable(&info.kind),
            info.channels.len(),
            stream.count,
            info.rate
        )
    };
    Vec::from_iter(streams.into_iter().map(one)).join(", ")
}

/// The place among the file's streams of the one that is `wanted`, or else of the likeliest signal.
fn main_stream(file: &XdfFile<'_>, wanted: Option<&str>) -> Result<usize, Problem> {
    let has_numbers = |stream: &Stream| stream.count > 0 && stream.info.format != Format::String;
    let tests: [&dyn Fn(&Stream) -> bool; 3] = match wanted {
        Some(wanted) => [
            &move |stream| stream.info.name == wanted,
            &move |stream| stream.id.to_string() == wanted,
            &move |stream| stream.info.kind.eq_ignore_ascii_case(wanted),
        ],
        None => [
            &|stream| stream.info.kind.eq_ignore_ascii_case("eeg"),
            &|stream| !stream.info.holds_markers() && stream.info.rate > 0.0,
            &|stream| !stream.info.holds_markers(),
        ],
    };
    let streams = &file.streams;
    let numeric = Vec::from_iter((0..streams.len()).filter(|&at| has_numbers(&streams[at])));
    let list = |places: &[usize]| listed(places.iter().map(|&at| &streams[at]));
    for fits in tests {
        match Vec::from_iter(numeric.iter().copied().filter(|&at| fits(&streams[at])))[..] {
            [] => {}
            [only] => return Ok(only),
            ref several => return Err(Problem::SeveralStreams(list(several))),
        }
    }
    if !numeric.is_empty() {
        return Err(Problem::NoSuchStream(list(&numeric)));
    }
    let known = (!streams.is_empty()).then(|| format!("its streams are {}", listed(streams)));
    let damage = file.damage.iter().take(3);
    let damage = damage.map(|damage| format!("{}: {}", damage.place, damage.cause));
    Err(Problem::NoSamples(
        known.into_iter().chain(damage).collect(),
    ))
}

/// The places of the streams of samples, with the main one first. Every channel gets a label, which
/// begins with its stream's name if an earlier stream has the same.
pub(super) fn sample_streams(file: &mut XdfFile<'_>, wanted: Option<&str>) -> Result<Vec<usize>> {
    let main = main_stream(file, wanted).map_err(|problem| problem.at(file.path))?;
    let holds_samples = |stream: &Stream| stream.count > 0 && !stream.info.holds_markers();
    let others =
        (0..file.streams.len()).filter(|&at| at != main && holds_samples(&file.streams[at]));
    let places = Vec::from_iter([main].into_iter().chain(others));
    let mut taken = HashSet::new();
    for &at in &places {
        let info = &mut file.streams[at].info;
        for (number, channel) in (1..).zip(&mut info.channels) {
            if channel.label.is_empty() {
                channel.label = format!("CH{number}");
            }
            if taken.contains(&channel.label.to_lowercase()) {
                channel.label = format!("{} {}", info.name, channel.label);
            }
        }
        taken.extend(
            info.channels
                .iter()
                .map(|channel| channel.label.to_lowercase()),
        );
    }
    Ok(places)
}

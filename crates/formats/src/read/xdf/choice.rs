//! Which stream is the main one, and what the channels of all are called.

use super::scan::{Stream, XdfFile};
use itertools::{Itertools, chain};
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
    streams.into_iter().map(one).join(", ")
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
    let list = |places: &[usize]| listed(places.iter().map(|&at| &streams[at]));
    for fits in tests {
        let places = streams
            .iter()
            .positions(|stream| has_numbers(stream) && fits(stream));
        match Vec::from_iter(places)[..] {
            [] => {}
            [only] => return Ok(only),
            ref several => return Err(Problem::SeveralStreams(list(several))),
        }
    }
    if streams.iter().any(has_numbers) {
        let numeric = streams.iter().filter(|stream| has_numbers(stream));
        return Err(Problem::NoSuchStream(listed(numeric)));
    }
    let known = (!streams.is_empty()).then(|| format!("its streams are {}", listed(streams)));
    let damage = file.damage.iter().take(3).map(ToString::to_string);
    Err(Problem::NoSamples(chain(known, damage).collect()))
}

/// The places of the streams of samples, with the main one first, and every label that a channel may
/// go by. A channel's label begins with its stream's name if an earlier stream has the same.
pub(super) fn sample_streams(
    file: &mut XdfFile<'_>,
    wanted: Option<&str>,
) -> Result<(Vec<usize>, Vec<String>)> {
    let main = main_stream(file, wanted).map_err(|problem| problem.at(file.path))?;
    let holds_samples = |stream: &Stream| stream.count > 0 && !stream.info.holds_markers();
    let places = chain([main], file.streams.iter().positions(holds_samples));
    let places = Vec::from_iter(places.unique());
    let mut taken = HashSet::new();
    let mut spellings = Vec::new();
    for &at in &places {
        let stream = &mut file.streams[at];
        for (number, channel) in (1..).zip(&mut stream.info.channels) {
            if channel.label.is_empty() {
                channel.label = format!("CH{number}");
            }
            let full = format!("{} {}", stream.info.name, channel.label);
            spellings.push((channel.label.clone(), full.clone()));
            if taken.contains(&channel.label.to_lowercase()) {
                channel.label = full;
            }
        }
        taken.extend(stream.labels().iter().map(|label| label.to_lowercase()));
    }
    let uses = spellings.iter().counts_by(|(bare, _)| bare.to_lowercase());
    let used = |(bare, full): (String, String)| {
        let is_shared = uses[&bare.to_lowercase()] > 1;
        chain([bare], is_shared.then_some(full))
    };
    Ok((places, spellings.into_iter().flat_map(used).collect()))
}

//! EEGLAB's sets, whose samples are in the MAT file itself or in a file beside it.

mod channels;
mod mat;

use super::{
    companions::{Companion, cut_short, has_extension},
    describe,
    head::{FileSet, Head, InputFormat},
    is_rate,
    numbers::{self, Encoding, MOST_CHANNELS, Matrix, Nature, Number},
    segments::{self, Break, Mark},
    start, tally, warn_of_unused, warn_of_unused_unit,
};
use crate::write::facts::Facts;
use jiff::civil::DateTime;
use mat::{Fields, Request, Value, Version, field};
use meower_model::{Description, Error, OpenOptions, Problem, Recording, Result, notice};
use std::path::{Path, PathBuf};

pub(crate) const FORMAT: InputFormat = InputFormat {
    matches: |head| Version::of(&head.bytes).is_some(),
    is_recording: |head| {
        let has_channels = |set: Fields| field(&set, "nbchan").number().is_some();
        has_extension(head.path, "set")
            || read(head, &["EEG", "nbchan"], false).is_ok_and(has_channels)
    },
    open: |head, options| Ok(vec![open(head, options)?]),
    set: Some(FileSet {
        header: "set",
        others: &["fdt", "dat"],
        companions: |path| files(path).unwrap_or_default(),
    }),
};

/// All that is read of a set.
const FIELDS: &[&str] = &[
    "EEG", "ALLEEG", "data", "nbchan", "pnts", "trials", "srate", "subject", "comments",
    "chanlocs", "labels", "type", "X", "Y", "Z", "chaninfo", "nosedir", "event", "latency",
    "duration", "etc", "T0", "meower",
];
/// The types of the events that stand where samples were cut out. Numeric types have the second.
const BOUNDARIES: [&str; 2] = ["boundary", "-99"];

/// The set's fields. Since 2021 they are variables of their own, and before that of a struct `EEG`.
fn read(head: &Head<'_>, names: &'static [&'static str], wants_samples: bool) -> Result<Fields> {
    let Some(version) = Version::of(&head.bytes) else {
        return Ok(Fields::new());
    };
    let mut set = version.read(Request::new(head.path, names, wants_samples))?;
    while let Some(at) = set
        .iter()
        .position(|(name, _)| ["EEG", "ALLEEG"].contains(name))
    {
        match set.swap_remove(at).1 {
            Value::Records(mut sets) if sets.len() == 1 => set = sets.remove(0),
            Value::Records(sets) => {
                let count = sets.len();
                let text = format!("it holds {count} EEGLAB sets; save each one with pop_saveset");
                return Err(Problem::other(text).at(head.path));
            }
            _ => {}
        }
    }
    Ok(set)
}

fn samples_file(path: &Path, set: &Fields) -> Option<Companion> {
    Some(Companion::of(path, &field(set, "data").text()?))
}

fn files(path: &Path) -> Result<Vec<PathBuf>> {
    let set = read(&Head::read(path)?, &["EEG", "data"], false)?;
    Ok(Vec::from_iter(
        samples_file(path, &set).map(|file| file.path),
    ))
}

/// A field that must be a whole number from 1 on.
fn count(path: &Path, set: &Fields, name: &str) -> Result<u64> {
    let number = field(set, name).number();
    let count = number.filter(|count| (1.0..1e15).contains(count) && count.fract() == 0.0);
    let wrong = || {
        Error::malformed(
            path,
            format!("EEG.{name}"),
            "it must be a whole number above 0",
        )
    };
    count.map(|count| count as u64).ok_or_else(wrong)
}

/// The samples, and how many frames of them there are.
fn samples(set: &mut Fields, description: &mut Description) -> Result<(Matrix, u64)> {
    let path = &description.path;
    let Some(file) = samples_file(path, set) else {
        let own = set.iter_mut().find(|(name, _)| *name == "data");
        let Some(Value::Samples(mut matrix, frames)) = own.map(|(_, own)| std::mem::take(own))
        else {
            return Err(Problem::NoSamples(Vec::new()).at(path));
        };
        let stated = field(set, "nbchan")
            .number()
            .unwrap_or(matrix.channels as f64);
        if stated == 1.0 && frames == 1 {
            let frames = std::mem::replace(&mut matrix.channels, 1);
            return Ok((*matrix, frames as u64));
        } else if stated != matrix.channels as f64 {
            let cause = format!("it has {} rows for {stated} channels", matrix.channels);
            return Err(Error::malformed(path, "EEG.data", cause));
        }
        return Ok((*matrix, frames));
    };
    file.require(path)?;
    let channels = count(path, set, "nbchan")? as usize;
    let stated = count(path, set, "pnts")?;
    let mut matrix = Matrix::open(&file.path, Encoding::little(Number::F32), channels)?;
    // The files of the first versions hold one channel after another.
    matrix.channel_frames = has_extension(&file.path, "dat").then_some(stated);
    let held = matrix.bytes()? / matrix.frame_bytes();
    if held < stated && (held == 0 || matrix.channel_frames.is_some()) {
        return Err(file.fault(path, cut_short(held, stated)));
    } else if held < stated {
        description
            .damage
            .push(file.damage(cut_short(held, stated)));
    } else if held > stated {
        description.warnings.push(notice!(
            "bytes_left_out",
            "it states {stated} frames, but its file of samples has {held}, and may be another set's; the first were read"
        ));
    }
    description.warnings.extend(file.warning());
    description.companions = vec![file.path];
    Ok((matrix, held.min(stated)))
}

fn events(set: &Fields) -> (Vec<Mark>, Vec<Break>) {
    let mut marks = Vec::new();
    let mut breaks = Vec::new();
    for event in field(set, "event").records() {
        let Some(latency) = field(event, "latency").number() else {
            continue;
        };
        let text = field(event, "type").text().unwrap_or("(blank)".into());
        let frames = field(event, "duration").number();
        if BOUNDARIES.contains(&text.trim()) {
            // It lies half a sample before the one that follows the cut.
            let frame = (latency - 1.0).ceil() as u64;
            breaks.push(Break { frame, frames });
        } else {
            marks.push(Mark {
                frame: (latency - 1.0).round(),
                frames: frames.unwrap_or(0.0).max(0.0).round(),
                text,
            });
        }
    }
    (marks, breaks)
}

/// What the clock showed at the first sample. Importers keep it in `etc.T0`, from the year to the
/// second, where it stays when the start is cut off.
fn start_reading(set: &Fields, breaks: &[Break], rate: f64) -> Option<i64> {
    let Value::Numbers(parts) = field(set, "etc").field("T0") else {
        return None;
    };
    let [year, month, day, hour, minute, second] = parts[..] else {
        return None;
    };
    let [month, day, hour, minute] = [month, day, hour, minute].map(|part| part as i8);
    let time = DateTime::new(year as i16, month, day, hour, minute, 0, 0).ok()?;
    let opening = breaks.iter().filter(|own| own.frame == 0);
    let cut: f64 = opening.filter_map(|own| own.frames).sum();
    let micros = ((second + cut / rate) * 1e6).round() as i64;
    start::reading_of(time)?.checked_add(micros.checked_mul(1000)?)
}

fn open(head: &Head<'_>, options: &OpenOptions) -> Result<Recording> {
    let path = head.path;
    let mut set = read(head, FIELDS, true)?;
    let Some(rate) = field(&set, "srate").number() else {
        let text = "it is a MAT file, but no EEGLAB set; load its array in Python, and give it to \
                    meower_eeg.from_array";
        return Err(Problem::other(text).at(path));
    };
    if let Some(epochs) = field(&set, "trials")
        .number()
        .filter(|&trials| trials > 1.0)
    {
        let text = format!(
            "it is an epoched set, of {epochs} epochs; give the continuous set that they were cut \
             from, or join them in EEGLAB with eeg_epoch2continuous and save that"
        );
        return Err(Problem::other(text).at(path));
    } else if !is_rate(rate) {
        return Err(Error::malformed(
            path,
            "EEG.srate",
            format!("{rate} Hz is no possible rate"),
        ));
    }
    let mut description = describe(path, "EEGLAB");
    description.nominal_rate = rate;
    let (matrix, frames) = samples(&mut set, &mut description)?;
    if matrix.channels > MOST_CHANNELS {
        return Err(Problem::OverLimit(MOST_CHANNELS, "channels").at(path));
    }
    let nose = field(&set, "chaninfo")
        .field("nosedir")
        .text()
        .unwrap_or_default();
    description.channels = channels::describe(field(&set, "chanlocs"), &nose, matrix.channels);
    let facts = field(&set, "etc").field("meower").text();
    let facts = facts.as_deref().and_then(Facts::parse);
    Facts::restore(facts.as_ref(), &mut description);
    description.subject = field(&set, "subject").text();
    description.notes = field(&set, "comments")
        .text()
        .map(|text| text.trim().into());
    warn_of_unused(&mut description, options);
    warn_of_unused_unit(&mut description, options);

    let (mut marks, breaks) = events(&set);
    start::describe(start_reading(&set, &breaks, rate), &mut description);
    let strays = segments::drop_strays(&mut marks, frames);
    let what = "events outside its samples, left out";
    description
        .warnings
        .extend(tally("markers_left_out", what, strays));
    let draft = numbers::draft(description, matrix, frames, Nature::Any)?;
    segments::finish(draft, breaks, marks, facts)
}

//! EEGLAB's sets: a struct `EEG` in a MAT file, and the microvolts in a file beside it.

pub(crate) mod mat;

use super::{
    floats::{Contents, name_of},
    format::{OutputFormat, Shape, WriteOptions, Written},
    output::OutputFile,
};
use mat::Array;
use meower_model::{Channel, Description, Progress, Recording, Result, Zone, ranges::length};
use std::path::Path;

/// EEGLAB, with its samples in a file of their own.
pub static EEGLAB: OutputFormat = OutputFormat {
    title: "EEGLAB",
    remark: "as .set with .fdt, in 32-bit floats",
    extensions: &["set", "fdt"],
    shape: Shape::Matrix,
    write,
};

/// The fields that EEGLAB expects of every set, and that a recording has nothing for.
const EMPTY_FIELDS: &str = "filepath group condition session times icaact icawinv icasphere \
    icaweights icachansind urchanlocs urevent eventdescription epoch epochdescription reject stats \
    specdata specicaact splinefile icasplinefile dipfit history";
const POSITION_FIELDS: [&str; 8] = [
    "X",
    "Y",
    "Z",
    "sph_theta",
    "sph_phi",
    "sph_radius",
    "theta",
    "radius",
];

/// The values of [`POSITION_FIELDS`]. X points to the nose and Y to the left, in millimetres.
fn position([right, front, up]: [f64; 3]) -> [f64; 8] {
    let [x, y, z] = [front, -right, up].map(|metres| metres * 1e3);
    let azimuth = y.atan2(x).to_degrees();
    let elevation = z.atan2(x.hypot(y)).to_degrees();
    let radius = x.hypot(y).hypot(z);
    [
        x,
        y,
        z,
        azimuth,
        elevation,
        radius,
        -azimuth,
        0.5 - elevation / 180.0,
    ]
}

fn chanlocs(channels: &[Channel], labels: &[String]) -> Array {
    let mut names = vec!["labels", "type"];
    if channels.iter().any(|channel| channel.position.is_some()) {
        names.extend(POSITION_FIELDS);
    }
    let record = |(channel, label): (&Channel, &String)| {
        let kind = channel.kind().name().to_uppercase();
        let mut record = vec![Array::text(label), Array::text(&kind)];
        record.extend(
            channel
                .position
                .into_iter()
                .flat_map(position)
                .map(Array::number),
        );
        record.resize_with(names.len(), Array::empty);
        record
    };
    Array::records(&names, channels.iter().zip(labels).map(record))
}

/// The start from the year to the second, as EEGLAB's importers keep it.
fn start(description: &Description) -> Option<Array> {
    description.clock.as_ref()?;
    let time = Zone::UTC.at(description.reading_at(description.samples.start)?);
    let parts = [time.month(), time.day(), time.hour(), time.minute()].map(f64::from);
    let second = f64::from(time.second()) + f64::from(time.subsec_nanosecond() / 1000) / 1e6;
    Some(Array::numbers(
        [time.year().into()]
            .into_iter()
            .chain(parts)
            .chain([second]),
    ))
}

fn set(contents: &Contents<'_>, path: &Path, samples_file: &str) -> Array {
    let description = contents.recording.description();
    let frames = description.sample_count() as f64;
    let events = contents.events().map(|(frames, text, _)| {
        let [latency, duration] = [frames.start + 1, length(&frames)].map(|count| count as f64);
        vec![
            Array::text(&text),
            Array::number(latency),
            Array::number(duration),
        ]
    });
    let mut facts = contents.facts.clone();
    let subject = facts.subject.take().unwrap_or_default();
    let comments = facts.notes.take().unwrap_or_default();
    let mut etc = vec![("meower", Array::text(&facts.json()))];
    etc.extend(start(description).map(|start| ("T0", start)));
    let name = path.file_stem().unwrap_or_default().to_string_lossy();
    let simulated = if description.simulated {
        " (simulated)"
    } else {
        ""
    };
    let fields = [
        ("setname", Array::text(&format!("{name}{simulated}"))),
        ("filename", Array::text(&name_of(path))),
        ("subject", Array::text(&subject)),
        ("comments", Array::text(&comments)),
        ("nbchan", Array::number(contents.labels.len() as f64)),
        ("trials", Array::number(1.0)),
        ("pnts", Array::number(frames)),
        ("srate", Array::number(contents.rate)),
        ("xmin", Array::number(0.0)),
        ("xmax", Array::number((frames - 1.0) / contents.rate)),
        ("data", Array::text(samples_file)),
        ("datfile", Array::text(samples_file)),
        (
            "chanlocs",
            chanlocs(&description.channels, &contents.labels),
        ),
        ("chaninfo", Array::record([("nosedir", Array::text("+X"))])),
        ("ref", Array::text("common")),
        (
            "event",
            Array::records(&["type", "latency", "duration"], events),
        ),
        ("saved", Array::text("yes")),
        ("etc", Array::record(etc)),
    ];
    let empty = EMPTY_FIELDS
        .split_whitespace()
        .map(|name| (name, Array::empty()));
    Array::record(fields.into_iter().chain(empty))
}

fn write(
    recording: &Recording,
    options: &WriteOptions,
    outputs: &mut [OutputFile],
    progress: &Progress,
) -> Result<Written> {
    let [header, fdt] = outputs else {
        unreachable!("there is an output for each extension");
    };
    let contents = Contents::of(recording, &options.edf, str::to_owned)?;
    header.append(&set(&contents, header.path(), &name_of(fdt.path())).file("EEG"))?;
    contents.finish(|_| 1.0, (header.path(), "set"), fdt, progress)
}

//! The formats that samples can be written as. Those of one file are declared here.

pub use super::{brainvision::BRAINVISION, eeglab::EEGLAB};

use super::{
    edf::{EdfKind, write_edf},
    format::{OutputFormat, Shape, WriteOptions, Written},
    output::OutputFile,
    table::{write_csv, write_parquet},
    xdf::write_xdf,
};
use meower_model::{Progress, Recording, Result};

fn records(
    kind: EdfKind,
    recording: &Recording,
    options: &WriteOptions,
    outputs: &mut [OutputFile],
    progress: &Progress,
) -> Result<Written> {
    let mut options = options.edf.clone();
    options.kind = kind;
    let (report, annotations) = write_edf(recording, &options, &mut outputs[0], progress)?;
    Ok(Written {
        report: Some(report),
        annotations,
        warnings: Vec::new(),
    })
}

/// EDF+.
pub static EDF: OutputFormat = OutputFormat {
    title: "EDF+",
    remark: "which has 16 bits and which every EEG program opens",
    extensions: &["edf"],
    shape: Shape::Records,
    write: |recording, options, outputs, progress| {
        records(EdfKind::Edf, recording, options, outputs, progress)
    },
};

/// BDF+.
pub static BDF: OutputFormat = OutputFormat {
    title: "BDF+",
    remark: "which keeps all 24 bits",
    extensions: &["bdf"],
    shape: Shape::Records,
    write: |recording, options, outputs, progress| {
        records(EdfKind::Bdf, recording, options, outputs, progress)
    },
};

/// Parquet.
pub static PARQUET: OutputFormat = OutputFormat {
    title: "Parquet",
    remark: "with a row for each frame received",
    extensions: &["parquet"],
    shape: Shape::Table,
    write: |recording, options, outputs, progress| {
        write_parquet(recording, options.units, &mut outputs[0], progress)
            .map(Written::with_warnings)
    },
};

/// CSV.
pub static CSV: OutputFormat = OutputFormat {
    title: "CSV",
    remark: "with a row for each frame received",
    extensions: &["csv"],
    shape: Shape::Table,
    write: |recording, options, outputs, progress| {
        write_csv(recording, options.units, &mut outputs[0], progress).map(Written::with_warnings)
    },
};

/// XDF.
pub static XDF: OutputFormat = OutputFormat {
    title: "XDF",
    remark: "the file of Lab Streaming Layer, with NaN for lost frames",
    extensions: &["xdf"],
    shape: Shape::Streams,
    write: |recording, options, outputs, progress| {
        write_xdf(recording, &options.edf, &mut outputs[0], progress).map(Written::with_warnings)
    },
};

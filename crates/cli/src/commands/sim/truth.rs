//! `--hypnogram` and `--truth`: what a simulated night holds.

use super::arguments::WritingArgs;
use crate::say;
use anyhow::Result;
use meower::OutputFile;
use meower_model::printable;
use meower_sim::{Night, NightEpoch};
use std::{path::Path, time::Duration};

fn hypnogram(epochs: &[NightEpoch]) -> String {
    epochs
        .iter()
        .map(|epoch| format!("{}\n", epoch.stage()))
        .collect()
}

fn happenings(epochs: &[NightEpoch], end: f64) -> String {
    let mut table = String::from("onset_s,duration_s,text,amplitude_uv,frequency_hz\n");
    let all = epochs.iter().flat_map(|epoch| &epoch.happenings);
    for own in all.filter(|own| own.seconds.end <= end) {
        let start = own.seconds.start;
        let length = own.seconds.end - start;
        table += &format!(
            "{start:.3},{length:.3},{},{:.1},{:.2}\n",
            own.name(),
            own.microvolts,
            own.hertz
        );
    }
    table
}

/// The files that were asked for. They get their names once the capture has its own.
pub(super) struct Truth(Vec<OutputFile>);

impl Truth {
    pub(super) fn prepare(writing: &WritingArgs, seed: u64, duration: Duration) -> Result<Self> {
        let mut files = Vec::new();
        if writing.hypnogram.is_none() && writing.truth.is_none() {
            return Ok(Self(files));
        }
        let end = duration.as_secs_f64();
        let epochs = Vec::from_iter(Night::new(seed).take_while(|epoch| epoch.seconds.start < end));
        let texts = [
            (&writing.hypnogram, hypnogram(&epochs)),
            (&writing.truth, happenings(&epochs, end)),
        ];
        for (path, text) in texts {
            if let Some(path) = path {
                let mut file = OutputFile::create(path, false, &[] as &[&Path])?;
                file.append(text.as_bytes())?;
                files.push(file);
            }
        }
        Ok(Self(files))
    }

    pub(super) fn commit(self) -> Result<()> {
        for file in self.0 {
            let name = printable(&file.path().to_string_lossy());
            file.commit()?;
            say!("{name}: the truth of its simulated night");
        }
        Ok(())
    }
}

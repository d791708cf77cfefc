//! The `to-…` commands.

use crate::arguments::{BidsArgs, EdfArgs, ExportArgs, HeaderArgs};
use meower_cli::{
    ClockChoice, Outcome, UsageError, clock_text, print_json, report, say, tell, warn,
    with_progress,
};
use meower_formats::{
    BidsEntry, BidsOptions, EdfKind, EdfOptions, EdfReport, OutputFile, Units, part_path,
    with_recordings, write_bids, write_csv, write_edf, write_parquet,
};
use meower_recording::{Error, Progress, Recording, Result, printable};
use serde_json::{Value, json};
use std::path::{Path, PathBuf, is_separator};

pub enum Format<'a> {
    Edf(EdfKind, &'a EdfArgs),
    Parquet(Units),
    Csv(Units),
    Bids(&'a BidsArgs),
}

impl Format<'_> {
    fn extension(&self) -> &'static str {
        match self {
            Self::Edf(EdfKind::Edf, _) => "edf",
            Self::Edf(EdfKind::Bdf, _) | Self::Bids(_) => "bdf",
            Self::Parquet(_) => "parquet",
            Self::Csv(_) => "csv",
        }
    }

    fn header(&self) -> Option<&HeaderArgs> {
        match self {
            Self::Edf(_, edf) => Some(&edf.header),
            Self::Bids(bids) => Some(&bids.header),
            _ => None,
        }
    }
}

/// One part of one input, written but not yet under its name.
struct Written {
    recording: Recording,
    path: PathBuf,
    pending: Pending,
    edf: Option<EdfReport>,
}

enum Pending {
    File(OutputFile),
    Bids(Box<BidsEntry>),
}

struct Job<'a> {
    arguments: &'a ExportArgs,
    format: &'a Format<'a>,
    /// Every file written so far, none of which a later input may replace.
    done: Vec<PathBuf>,
    json: Vec<Value>,
}

pub fn run(arguments: &ExportArgs, format: &Format<'_>) -> anyhow::Result<Outcome> {
    arguments.excerpt.check()?;
    arguments.jobs.apply()?;
    if matches!(format, Format::Bids(_)) && arguments.output.is_none() {
        return Err(UsageError("name the dataset's root folder with -o".into()).into());
    }
    let mut job = Job {
        arguments,
        format,
        done: Vec::new(),
        json: Vec::new(),
    };
    let mut outcome = Outcome::Done;
    for input in &arguments.inputs {
        outcome = outcome.max(job.convert(input).unwrap_or_else(|error| {
            tell(format_args!("error: {error}"));
            Outcome::Failed
        }));
    }
    if arguments.json {
        print_json(&job.json)?;
    }
    Ok(outcome)
}

impl Job<'_> {
    fn convert(&mut self, input: &Path) -> Result<Outcome> {
        let ExportArgs {
            facts,
            excerpt,
            processing,
            ..
        } = self.arguments;
        let processing = processing.processing();
        let written = with_recordings(input, &facts.open_options(&processing.channels), |parts| {
            let parts = excerpt.choose(parts)?;
            let count = parts.len();
            let write = |(index, part)| {
                let mut recording = processing
                    .apply(part)?
                    .excerpt(excerpt.start, excerpt.end)?;
                if let Some(header) = self.format.header().filter(|header| header.anonymize) {
                    meower_formats::anonymize(recording.description_mut(), header.days_back);
                }
                with_progress(&input.to_string_lossy(), |progress| {
                    self.write(recording, index, count, progress)
                })
            };
            parts
                .into_iter()
                .enumerate()
                .map(write)
                .collect::<Result<Vec<_>>>()
        })?;
        if written.len() > 1 {
            warn(format_args!(
                "{}: its settings change or it pauses for long, so it is split into {} parts",
                input.display(),
                written.len()
            ));
        }
        written
            .into_iter()
            .try_fold(Outcome::Done, |outcome, part| {
                Ok(outcome.max(self.finish(part)?))
            })
    }

    fn output_for(&self, input: &Path) -> Result<PathBuf> {
        let ExportArgs { inputs, output, .. } = self.arguments;
        let extension = self.format.extension();
        let name = match output {
            None => input.with_extension(extension),
            Some(folder)
                if inputs.len() > 1
                    || folder.is_dir()
                    || folder.to_string_lossy().ends_with(is_separator) =>
            {
                if folder.extension().is_some_and(|own| own == extension) && !folder.is_dir() {
                    return Err(Error::unsupported(
                        folder,
                        "with several inputs, -o names a folder",
                    ));
                }
                std::fs::create_dir_all(folder).map_err(Error::io(folder))?;
                folder
                    .join(input.file_name().unwrap_or_default())
                    .with_extension(extension)
            }
            Some(file) => return Ok(file.clone()),
        };
        Ok(if name == input {
            name.with_extension(format!("converted.{extension}"))
        } else {
            name
        })
    }

    fn write(
        &self,
        mut recording: Recording,
        index: usize,
        parts: usize,
        progress: &Progress,
    ) -> Result<Written> {
        let ExportArgs { inputs, force, .. } = self.arguments;
        let create = || {
            let path = part_path(
                &self.output_for(&recording.description().path)?,
                index,
                parts,
            );
            match self.done.contains(&path) {
                true => Err(Error::unsupported(
                    path,
                    "an earlier input has just been written there; convert this one on its own with -o",
                )),
                false => OutputFile::create(&path, *force, inputs),
            }
        };
        let (file, edf, warnings) = match *self.format {
            Format::Bids(bids) => return self.write_bids(recording, bids, index, parts, progress),
            Format::Edf(kind, arguments) => {
                let mut options = EdfOptions::new(kind);
                (options.range, options.discontinuous) = (arguments.range, arguments.discontinuous);
                options.measured_clock = arguments.header.clock == ClockChoice::Measured;
                let mut file = create()?;
                let report = write_edf(&recording, &options, &mut file, progress)?;
                (file, Some(report), Vec::new())
            }
            Format::Parquet(units) | Format::Csv(units) => {
                let write = if matches!(self.format, Format::Csv(_)) {
                    write_csv
                } else {
                    write_parquet
                };
                let mut file = create()?;
                let warnings = write(&recording, units, &mut file, progress)?;
                (file, None, warnings)
            }
        };
        recording.description_mut().warnings.extend(warnings);
        Ok(Written {
            recording,
            path: file.path().into(),
            pending: Pending::File(file),
            edf,
        })
    }

    fn write_bids(
        &self,
        recording: Recording,
        bids: &BidsArgs,
        index: usize,
        parts: usize,
        progress: &Progress,
    ) -> Result<Written> {
        let processing = self.arguments.processing.processing();
        let mut options = BidsOptions::new(bids.subject.clone(), bids.task.clone());
        let first_run = bids
            .run
            .or((self.arguments.inputs.len().max(parts) > 1).then_some(1));
        options.run = first_run.map(|first| u32::from(first) + (self.done.len() + index) as u32);
        options.session.clone_from(&bids.session);
        options.reference = processing
            .reference
            .as_ref()
            .map(ToString::to_string)
            .or(bids.reference_electrode.clone());
        let notched = recording
            .description()
            .board_filters
            .filter(|filters| filters.notch)
            .map(|filters| filters.mains);
        options.mains = match processing.mains.or(notched) {
            None => meower_dsp::detect_mains(&recording)?.map(|hum| hum.mains),
            given => given,
        };
        (options.measured_clock, options.force) = (
            bids.header.clock == ClockChoice::Measured,
            self.arguments.force,
        );
        let root = self.arguments.output.clone().unwrap_or_default();
        let entry = write_bids(&recording, &root, &options, progress)?;
        Ok(Written {
            recording,
            path: entry.path.clone(),
            edf: Some(entry.report.clone()),
            pending: Pending::Bids(entry.into()),
        })
    }

    fn finish(
        &mut self,
        Written {
            mut recording,
            path,
            pending,
            edf,
        }: Written,
    ) -> Result<Outcome> {
        match pending {
            Pending::File(file) => file.commit()?,
            Pending::Bids(entry) => entry.commit()?,
        }
        let description = recording.description_mut();
        description
            .warnings
            .extend(edf.iter().flat_map(|report| report.warnings.clone()));
        let outcome = report(description);
        let (frames, missing) = (description.frames(), description.missing_frames());
        if !self.arguments.json {
            let lost = if missing > 0 {
                format!(", {missing} frames lost in {} gaps", description.gaps.len())
            } else {
                String::new()
            };
            let processing = description
                .processing
                .iter()
                .map(|step| format!(", {step}"))
                .collect::<String>();
            let (channels, length) = (
                description.channels.len(),
                clock_text(description.seconds()),
            );
            let rate = (description.nominal_rate * 1e3).round() / 1e3;
            say!(
                "{}",
                printable(&format!(
                    "{}: {channels} channels, {length} at {rate} Hz{lost}{processing}",
                    path.display()
                ))
            );
        }
        if let Some(exact) = &description.exact {
            let exact: u64 = exact.iter().map(|range| range.end - range.start).sum();
            tell(format_args!(
                "{exact} of {frames} frames are sure to equal what the board would have sent; the output marks the rest"
            ));
        }
        self.json.push(json!({
            "input": description.path.to_string_lossy(), "output": path.to_string_lossy(), "frames": frames, "missing_frames": missing,
            "processing": description.processing, "warnings": description.warnings, "damage": description.damage,
            "channels": edf.as_ref().map(|report| &report.channels),
        }));
        edf.inspect(|report| self.explain_losses(report, &path));
        self.done.push(path);
        Ok(outcome)
    }

    fn explain_losses(&self, report: &EdfReport, path: &Path) {
        let list = |entry: fn(&meower_formats::ChannelFit) -> Option<String>| {
            report
                .channels
                .iter()
                .filter_map(entry)
                .collect::<Vec<_>>()
                .join(", ")
        };
        let coarser = list(|fit| {
            let unit = if fit.unit.ends_with('V') {
                "µV"
            } else {
                &fit.unit
            };
            fit.coarser
                .then(|| format!("{} {:.4} {unit}", fit.label, fit.step_microvolts))
        });
        let clipped =
            list(|fit| (fit.clipped > 0).then(|| format!("{} {}", fit.label, fit.clipped)));
        let ranged = matches!(self.format, Format::Edf(_, EdfArgs { range: Some(_), .. }));
        if !coarser.is_empty() {
            let way_out = match self.format {
                Format::Edf(EdfKind::Edf, _) => {
                    "to-bdf keeps every count; --filters firmware --settled removes the drift that widens the range"
                }
                _ => "to-parquet keeps more",
            };
            warn(format_args!(
                "{}: the range is too wide to keep every count, so the step is {coarser}. {way_out}",
                path.display()
            ));
        }
        if !clipped.is_empty() {
            let total: u64 = report.channels.iter().map(|fit| fit.clipped).sum();
            warn(format_args!(
                "{}: --range clipped {total} samples: {clipped}",
                path.display()
            ));
        } else if ranged {
            tell("--range clipped 0 samples");
        }
    }
}

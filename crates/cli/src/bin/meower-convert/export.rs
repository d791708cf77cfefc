//! The `to-…` commands.

use crate::arguments::{BidsArgs, EdfArgs, ExportArgs, GapsChoice, HeaderArgs};
use meower_cli::{
    ClockChoice, Outcome, UsageError, clock_text, print_json, report, say, tell, warn,
    with_progress,
};
use meower_formats::{
    BidsEntry, BidsOptions, EdfKind, EdfOptions, EdfReport, Identity, OutputFile, OutputFolders,
    Units, part_path, with_recordings, write_bids, write_csv, write_edf, write_parquet,
};
use meower_recording::{Description, Error, Progress, Recording, Result, printable};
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

    fn bridges_gaps(&self) -> bool {
        self.header()
            .is_some_and(|header| header.gaps == GapsChoice::Bridge)
    }
}

impl ExportArgs {
    fn is_to_stdout(&self) -> bool {
        self.output.as_deref() == Some(Path::new("-"))
    }

    fn check_output(&self, format: &Format<'_>) -> Result<(), UsageError> {
        let cause = match format {
            Format::Bids(_) if self.output.is_none() || self.is_to_stdout() => {
                "name the dataset's root folder with -o"
            }
            _ if !self.is_to_stdout() => return Ok(()),
            Format::Csv(_) if self.inputs.len() > 1 => "-o - takes one input",
            Format::Csv(_) if self.json => "-o - and --json cannot share standard output",
            Format::Csv(_) => return Ok(()),
            _ => "-o - is standard output, which only to-csv can write to; name a file",
        };
        Err(UsageError(cause.into()))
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
    /// The folder that -o names, if it does.
    folder: Option<(&'a Path, OutputFolders)>,
}

pub fn run(arguments: &ExportArgs, format: &Format<'_>) -> anyhow::Result<Outcome> {
    arguments.excerpt.check()?;
    arguments.jobs.apply()?;
    arguments.check_output(format)?;
    let mut job = Job {
        arguments,
        format,
        done: Vec::new(),
        json: Vec::new(),
        folder: output_folder(arguments, format)?,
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

fn output_folder<'a>(
    arguments: &'a ExportArgs,
    format: &Format<'_>,
) -> Result<Option<(&'a Path, OutputFolders)>> {
    let is_folder = |path: &&Path| {
        arguments.inputs.len() > 1
            || path.is_dir()
            || path.to_string_lossy().ends_with(is_separator)
    };
    let folder = arguments.output.as_deref().filter(is_folder);
    match folder.filter(|_| !matches!(format, Format::Bids(_)) && !arguments.is_to_stdout()) {
        Some(folder)
            if folder.extension() == Some(format.extension().as_ref()) && !folder.is_dir() =>
        {
            Err(Error::unsupported(
                folder,
                "with several inputs, -o names a folder",
            ))
        }
        Some(folder) => Ok(Some((folder, OutputFolders::create(folder)?))),
        None => Ok(None),
    }
}

impl Job<'_> {
    fn convert(&mut self, input: &Path) -> Result<Outcome> {
        let ExportArgs {
            facts,
            excerpt,
            processing,
            ..
        } = self.arguments;
        let mut processing = processing.processing();
        processing.bridge_gaps = self.format.bridges_gaps();
        let mut options = facts.open_options(&processing.channels);
        // Rows that have been printed cannot be taken back when damage turns up.
        options.check_everything = self.arguments.is_to_stdout();
        let written = with_recordings(input, &options, |parts| {
            let parts = excerpt.choose(parts)?;
            let count = parts.len();
            if count > 1 && self.arguments.is_to_stdout() {
                let cause =
                    format!("it has {count} parts, and -o - takes one; choose it with --part");
                return Err(Error::unsupported(input, cause));
            }
            let write = |(index, part)| {
                let recording = processing
                    .apply(part)?
                    .excerpt(excerpt.start, excerpt.end)?;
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

    fn output_for(&self, input: &Path) -> PathBuf {
        let extension = self.format.extension();
        let name = match (&self.folder, &self.arguments.output) {
            (Some((folder, _)), _) => folder.join(input.file_name().unwrap_or_default()),
            (None, Some(file)) => return file.clone(),
            (None, None) => input.into(),
        };
        match name.with_extension(extension) {
            name if name == input => name.with_extension(format!("converted.{extension}")),
            name => name,
        }
    }

    fn create(&self, input: &Path, index: usize, parts: usize) -> Result<OutputFile> {
        let path = part_path(&self.output_for(input), index, parts);
        if self.done.contains(&path) {
            let cause =
                "an earlier input has just been written there; convert this one on its own with -o";
            return Err(Error::unsupported(path, cause));
        }
        match self.arguments.is_to_stdout() {
            true => Ok(OutputFile::stdout()),
            false => OutputFile::create(&path, self.arguments.force, &self.arguments.inputs),
        }
    }

    fn write(
        &self,
        mut recording: Recording,
        index: usize,
        parts: usize,
        progress: &Progress,
    ) -> Result<Written> {
        let identity = self
            .format
            .header()
            .filter(|it| it.anonymize)
            .map(|header| {
                let identity = Identity::of(recording.description());
                meower_formats::anonymize(recording.description_mut(), header.days_back);
                identity
            });
        let create = || self.create(&recording.description().path, index, parts);
        let (path, pending, edf, mut warnings) = match *self.format {
            Format::Bids(bids) => {
                let mut options = self.bids_options(&recording, bids, index, parts)?;
                if let Some((identity, text)) = identity.as_ref().zip(options.reference.as_mut()) {
                    *text = identity.removed_from_label(text);
                }
                let root = self.arguments.output.clone().unwrap_or_default();
                let entry = write_bids(&recording, &root, &options, progress)?;
                let of_root = identity.as_ref().and_then(|it| it.warning_about(&root));
                let (path, report) = (entry.path.clone(), entry.report.clone());
                (
                    path,
                    Pending::Bids(entry.into()),
                    Some(report),
                    Vec::from_iter(of_root),
                )
            }
            Format::Edf(kind, arguments) => {
                let mut options = EdfOptions::new(kind);
                options.range = arguments.range;
                options.discontinuous = arguments.discontinuous;
                options.measured_clock = arguments.header.clock == ClockChoice::Measured;
                options.bridged_gaps = self.format.bridges_gaps();
                let mut file = create()?;
                let report = write_edf(&recording, &options, &mut file, progress)?;
                (
                    file.path().into(),
                    Pending::File(file),
                    Some(report),
                    Vec::new(),
                )
            }
            Format::Parquet(units) | Format::Csv(units) => {
                let write = if matches!(self.format, Format::Csv(_)) {
                    write_csv
                } else {
                    write_parquet
                };
                let mut file = create()?;
                let warnings = write(&recording, units, &mut file, progress)?;
                (file.path().into(), Pending::File(file), None, warnings)
            }
        };
        warnings.extend(identity.and_then(|it| it.warning_about(&path)));
        recording.description_mut().warnings.extend(warnings);
        Ok(Written {
            recording,
            path,
            pending,
            edf,
        })
    }

    fn bids_options(
        &self,
        recording: &Recording,
        bids: &BidsArgs,
        index: usize,
        parts: usize,
    ) -> Result<BidsOptions> {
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
            None => meower_dsp::detect_mains(recording)?.map(|hum| hum.mains),
            given => given,
        };
        options.measured_clock = bids.header.clock == ClockChoice::Measured;
        options.bridged_gaps = self.format.bridges_gaps();
        options.force = self.arguments.force;
        Ok(options)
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
        if self.arguments.is_to_stdout() {
            tell(summary(description, Path::new("standard output")));
        } else if !self.arguments.json {
            say!("{}", summary(description, &path));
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

/// One line about what was written.
fn summary(description: &Description, path: &Path) -> String {
    let channels = match description.channels.len() {
        1 => "1 channel".into(),
        count => format!("{count} channels"),
    };
    let length = clock_text(description.seconds());
    let rate = (description.nominal_rate * 1e3).round() / 1e3;
    let mut items = vec![channels, format!("{length} at {rate} Hz")];
    if let lost @ 1.. = description.lost_frames() {
        items.push(format!(
            "{lost} frames lost in {} gaps",
            description.losses().count()
        ));
    }
    if let paused @ 1.. = description.paused_frames() {
        items.push(format!(
            "paused for {}",
            clock_text(paused as f64 / description.nominal_rate)
        ));
    }
    items.extend_from_slice(&description.processing);
    printable(&format!("{}: {}", path.display(), items.join(", ")))
}

//! Why something cannot be done with a sound file.

use crate::{NamingError, Notice, Remedy};
use std::{net::IpAddr, path::PathBuf};

fn appended(remarks: &[String]) -> String {
    remarks.iter().flat_map(|remark| ["; ", remark]).collect()
}

/// Why something cannot be done with a sound file, with the evidence.
///
/// The text states the facts. [`Problem::notice`] also tells which settings mend it.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each variant's text is its documentation")]
pub enum Problem {
    #[error(transparent)]
    Other(Box<dyn std::error::Error + Send + Sync>),
    /// One that only its own module knows, and has worded with its setting and remedy.
    #[error("{0}")]
    Worded(Box<Notice>),

    // What a file is, or holds.
    #[error("it is {0}; give a recording's file")]
    NotAFile(&'static str),
    #[error("the file is empty")]
    Empty,
    #[error("it is no kind of recording that can be read; {0}")]
    UnknownFormat(&'static str),
    #[error("it is in format {found}, and this version reads up to {known}; install a newer one")]
    NewerFormat { found: u32, known: u32 },
    #[error("it has over {0} {1}")]
    OverLimit(usize, &'static str),
    #[error(
        "its gaps add up to {days:.0} days, and the limit is {limit}; a time or a sample number in it must be wrong"
    )]
    LongGaps { days: f64, limit: f64 },
    #[error("it holds no samples{}", appended(.0))]
    NoSamples(Vec<String>),
    #[error("it holds no samples: its {bytes} bytes have no packet of a {board}")]
    NoPackets { bytes: u64, board: String },
    #[error("no {board} has the {channels} channels that its settings list")]
    ImpossibleChannels { board: String, channels: usize },
    #[error("it has edits that {} lacks, or is the newer of the two", .0.display())]
    OtherEdits(PathBuf),
    #[error("not one chunk of it is sound, so there is nothing to save")]
    NothingToSave,
    #[error(
        "it holds only annotations ({0}) and no signal; give the recording that they belong to"
    )]
    OnlyAnnotations(usize),
    #[error("it is no pcap or pcapng file; other recordings need no import")]
    NotPcap,
    #[error("it has none of the board's data (UDP datagrams of 52·N + 4 bytes, usually to port 5001){}", appended(.0))]
    NoBoardData(Vec<String>),
    #[error("it has no data from {0}, only from {boards}", boards = .1.join(", "))]
    OtherBoards(IpAddr, Vec<String>),
    #[error("it has data from several boards: {}", .0.join(", "))]
    SeveralBoards(Vec<String>),
    #[error("it has several streams that fit: {0}")]
    SeveralStreams(String),
    #[error("it has no such stream of samples, only {0}")]
    NoSuchStream(String),
    #[error("it has the header of {0}, but no row of samples")]
    NoRows(&'static str),
    #[error("it has no column of numbers that could be a channel")]
    NoChannels,
    #[error(
        "it has so many columns that they must be samples; transpose it, so that each channel is a column"
    )]
    Transposed,
    #[error(
        "its column `{0}` shows that it has a row for each channel; a recording has a column for each"
    )]
    RowForEachChannel(String),
    #[error("its metadata says that it holds counts, but some are no whole numbers")]
    CountsNotWhole,
    #[error(
        "{0} of its rows repeat a sample number, as when tables are joined; read them one by one"
    )]
    RepeatedSamples(u64),
    #[error("it is a table with no column of times, so its rate is unknown")]
    NoTimes,
    #[error(
        "the rate is not in the file, and its times are missing, too few or too coarse to tell it"
    )]
    RateUnknown,
    #[error(
        "its times go back, first at row {row} (times: {count}), as when it holds epochs or joined recordings"
    )]
    TimesGoBack { row: u64, count: u64 },
    #[error("its header or its kind of board says {claimed} Hz, but its times show {shown:.1} Hz")]
    RatesDisagree { claimed: f64, shown: f64 },
    #[error(
        "it has {0:.1} rows a second, which is no raw EEG; in Mind Monitor, set the recording interval to \"Constant\""
    )]
    NotRaw(f64),
    #[error(
        "it is laid out as BrainFlow's files are, but no board that is known has {0} columns; put a line of names above them"
    )]
    UnknownBoard(usize),
    #[error("it is BrainFlow's file of other sensors ({0}), and has no electrode")]
    OnlySensors(&'static str),

    // Settings that do not fit a recording.
    #[error("{}", self.with_key())]
    Naming(&'static str, NamingError),
    #[error("{}", self.with_key())]
    OutOfRange(&'static str, f64, f64, &'static str),
    #[error("{}", self.with_key())]
    MixedRates(Vec<String>),
    #[error("samples {0:?} were asked for, but it has {1:?}")]
    NoSuchSamples(std::ops::Range<u64>, std::ops::Range<u64>),
    #[error("no sample lies between the start and the end; it runs from {0} s to {1} s")]
    EmptyExcerpt(f64, f64),
    #[error("{}", self.with_key())]
    NoTimeOfDay(&'static str),
    #[error("{}", self.with_key())]
    MontageWith(&'static str),
    #[error("{}", self.with_key())]
    NoDerivation(String),
    #[error("it has no part {part}, only {count}")]
    NoSuchPart { part: usize, count: usize },
    #[error("it has {0} parts, but {1}")]
    SeveralParts(usize, &'static str),
    #[error("it is {0:.3} s long, which is less than one epoch")]
    ShorterThanEpoch(f64),
    #[error("it is too short to hold a sample at {0} Hz")]
    ShorterThanSample(f64),
    #[error("it has no {0} channel that is not marked as bad; its channels are {1}")]
    NoChannelOfType(crate::ChannelType, String),
    #[error("too few frequencies are left to fit, because of {0}")]
    NothingToFit(String),
    #[error("its rate of {rate} Hz is too low for {kind}, which needs {least} Hz")]
    RateTooLow {
        kind: crate::ChannelType,
        rate: f64,
        least: f64,
    },
    #[error("a trial would hold {values} values over all channels, and the limit is {limit}")]
    TrialTooLarge { values: u64, limit: u64 },
    #[error("it has no marker to average around{}", appended(.0))]
    NoMarkers(Vec<String>),
    #[error("it has no hypnogram")]
    NoStages,
    #[error("it is unclear which sleep stages its markers {0} stand for")]
    UnclearStages(String),
    #[error("its rate of {0} Hz is too low to score sleep, which needs {1} Hz")]
    TooSlowToScore(f64, f64),
    #[error("it is too short to score sleep, which needs {0} minutes")]
    TooShortToScore(f64),
    #[error("it has no EEG channel with a signal to score sleep from")]
    NothingToScore,
    #[error("{}", self.with_key())]
    NoSuchMarkers(String, String),
    #[error("every channel to analyse was powered down")]
    AllPoweredDown,
    #[error("{}", self.with_key())]
    TooFewForAverage,
    #[error("{}", self.with_key())]
    ReferenceIsBad,
    #[error("{}", self.with_key())]
    ReferenceIsNoVoltage,
    #[error("{}", self.with_key())]
    TooSlowToClean(f64),
    #[error("{}", self.with_key())]
    TooFewToClean(usize, usize),
    #[error("{}", self.with_key())]
    NoneNearTheEyes,
    #[error("{}", self.with_key())]
    NoPosition(String),
    #[error("{}", self.with_key())]
    TooFewNeighbours(String),
    #[error(
        "it has already been through the board's filters ({0}), which are not just those asked for; these would filter it twice"
    )]
    FilteredTwice(String),
    #[error(
        "the board's filters exist only at 250, 500, 1000, 2000 and 4000 Hz, and this recording is at {0} Hz"
    )]
    NoBoardFiltersAt(f64),
    #[error("the board's filters take 24-bit counts, which this recording does not hold")]
    Not24Bits,
    #[error("{}", self.with_key())]
    AboveHalfTheRate {
        setting: &'static str,
        hz: f64,
        rate: f64,
    },
    #[error("{}", self.with_key())]
    TooLow(&'static str, f64),
    #[error("{}", self.with_key())]
    NeverSettles,
    #[error("it has no measured rate")]
    NoMeasuredRate,
    #[error("its values are computed, so it has no ADC counts to give")]
    NoCounts,
    #[error("an EDF header cannot state {channels} channels at {rate} Hz")]
    RateTooOddForEdf { channels: usize, rate: f64 },
    #[error("{label} reaches from {low} to {high}, which an EDF header cannot state")]
    TooWideForEdf { label: String, low: f64, high: f64 },
    #[error("an EDF file cannot hold {0} records")]
    TooLongForEdf(u64),

    // Edits and events.
    #[error("these edits were made for another recording than {}; if it is the same one, delete the line source_hash", .0.display())]
    EditsOfAnother(PathBuf),
    #[error("{}", self.with_key())]
    EditOverridden(&'static str),
    #[error("it was changed meanwhile, and is left as it is")]
    ChangedMeanwhile,
    #[error("it has no marker \"{text}\" at {time} s")]
    NoSuchMarker { text: String, time: f64 },
    #[error("{time} s lies outside the recording, which runs from {start} s to {end} s")]
    OutsideRecording { time: f64, start: f64, end: f64 },
    #[error("two channels would be labelled \"{0}\"")]
    LabelTaken(String),
    #[error(
        "its times may be by a computer's clock or count the recording's samples, and the two are up to {:.0} ms apart",
        apart * 1e3
    )]
    EventsClockUnknown { apart: f64 },
    #[error("it lists no event")]
    NoEvents,
    #[error(
        "none of its {count} events falls within the recording: the first is at {first:.1} s, and the recording ends at {end:.1} s"
    )]
    EventsOutside { count: usize, first: f64, end: f64 },

    // Outputs.
    #[error("it exists")]
    Exists,
    #[error("it is {0}, and so is never overwritten")]
    Protected(&'static str),
    #[error("the folder {} does not exist", .0.display())]
    NoFolder(PathBuf),
    #[error("standard output takes only the CSV of one input's samples")]
    NotForStandardOutput,
    #[error("an earlier input has just been written there")]
    JustWritten,
    #[error("it is named for two outputs")]
    NamedTwice,
    #[error("with several inputs, the output is a folder")]
    OutputMustBeFolder,
    #[error("a table's name must end in .parquet or .csv")]
    NoTableName,
    #[error("{0} is no {1}")]
    WrongProduct(&'static str, &'static str),
    #[error("{}", self.with_key())]
    NeededForBids(&'static str),
    #[error(
        "the dataset has {theirs}, and BIDS does not allow {ours} beside it; use the same case"
    )]
    OtherCase { theirs: String, ours: String },
    #[error("the dataset has this recording")]
    InDataset { can_be_replaced: bool },

    // Packing.
    #[error("it is no capture; only captures are packed")]
    NotACapture,
    #[error("it is packed already")]
    PackedAlready,
    #[error("it is no packed capture")]
    NotPacked,
    #[error("it is still being recorded, or was changed while it was read")]
    StillChanging,
    #[error("what was packed does not give back the bytes from {0} on, so nothing is kept")]
    PackedWrongly(u64),

    // Batches.
    #[error("it is no folder")]
    NotAFolder,
    #[error("no recording is in it or below it; other files: {0}")]
    NoRecordings(usize),
    #[error("it is a part of the results")]
    InsideResults,
    #[error("it has a `{0}` that no batch made")]
    ForeignResults(&'static str),
    #[error(
        "it holds the results of another study, which was in another folder and had other recordings"
    )]
    AnotherStudy,
    #[error("{0} of its files are not anonymized, and would be left over among those that are")]
    NamedResults(usize),
    #[error("the results are anonymized, but the key to their pseudonyms is not here")]
    KeyMissing,
    #[error("the key to the pseudonyms would lie among the results, which are to be shared")]
    KeyAmongResults,
    #[error("another run is working in it; wait for that one to end")]
    Busy,
}

impl From<Notice> for Problem {
    fn from(notice: Notice) -> Self {
        Self::Worded(notice.into())
    }
}

impl Problem {
    /// Another library's error.
    pub fn other(error: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Self {
        Self::Other(error.into())
    }

    /// The facts and their remedy, for a front end to word.
    pub fn notice(&self) -> Notice {
        if let Self::Worded(notice) = self {
            return Notice::clone(notice);
        }
        let mut notice = match self.of_setting() {
            Some((key, text)) => Notice::about(key, "refused", text),
            None => Notice::new("refused", self.to_string()),
        };
        notice.remedy = self.remedy();
        notice
    }

    fn with_key(&self) -> String {
        let (key, text) = self.of_setting().unwrap_or_default();
        format!("`{key}` {text}")
    }

    /// The key of the setting that is at fault, and what is said of it.
    fn of_setting(&self) -> Option<(&'static str, String)> {
        use Problem::*;
        Some(match self {
            Naming(key, error) => (key, error.to_string()),
            OutOfRange(key, low, high, unit) => (key, format!("must be from {low} to {high}{unit} for this recording")),
            MixedRates(signals) => ("channels", format!("names signals of different rates: {}; take one rate at a time", signals.join(", "))),
            NoTimeOfDay(key) => (key, "is a time of day, but the recording does not tell when it was made".into()),
            MontageWith(rival) => ("montage", format!("decides the channels and their references, so it does not go with {rival}")),
            NoDerivation(pair) => ("montage", format!("takes {pair}, but only two different voltages can be subtracted")),
            NoSuchMarkers(text, present) => ("markers", format!("names \"{text}\", but its markers are {present}")),
            TooFewForAverage => ("reference", "average needs at least two EEG channels that are powered and not marked as bad".into()),
            ReferenceIsBad => ("reference", "names only electrodes that are marked as bad".into()),
            ReferenceIsNoVoltage => ("reference", "takes only powered channels that measure a voltage".into()),
            TooSlowToClean(hz) => ("clean", format!("needs at least {hz} samples a second")),
            TooFewToClean(has, needs) => ("clean", format!("needs {needs} good EEG channels, or one and an EOG, to tell the eyes from the brain, but has {has}")),
            NoneNearTheEyes => ("clean", "needs an EOG or a good electrode near the eyes, in the rows Fp, AF or F, but the recording has none".into()),
            NoPosition(label) => ("interpolate", format!("cannot rebuild {label}, since neither the file nor that label tells where it lies")),
            TooFewNeighbours(reason) => ("interpolate", format!("cannot rebuild {reason}")),
            AboveHalfTheRate { setting, hz, rate } => (setting, format!("reaches {hz} Hz, but must stay below half the rate, which is {} Hz", rate / 2.0)),
            TooLow(key, hz) => (key, format!("is too low for {hz} Hz")),
            NeverSettles => ("bandpass", "is too narrow ever to settle; widen it".into()),
            EditOverridden(key) => (key, "was given for this channel and comes on top of its edits; leave that out to make this one".into()),
            NeededForBids(key) => (key, "is needed for a BIDS dataset".into()),
            _ => return None,
        })
    }

    /// Besides the keys of settings, `output` stands for where to write, and `force` for leave to replace.
    fn remedy(&self) -> Option<Remedy> {
        use Problem::*;
        Some(Remedy::naming(match self {
            NoPackets { .. } => "; `meower-rec dump` shows them",
            SeveralStreams(_) | NoSuchStream(_) => {
                "; choose one with {stream}, by its number, name or type"
            }
            SeveralBoards(_) => "; choose one with {board}",
            NoTimes | RateUnknown => ": give it with {rate}",
            RatesDisagree { .. } => "; give the true rate with {rate}",
            TimesGoBack { .. } => "; split it, or give {rate} to take the rows as they come",
            EmptyExcerpt(..) | TooLongForEdf(_) => "; choose other {start} and {end}",
            SeveralParts(..) => "; choose it with {part}",
            NothingToFit(_) => "; a fit needs an octave and eight bins within {fit}",
            ShorterThanEpoch(_) => "; give a shorter {epoch}",
            TooFewForAverage => "; {types} says which are EEG",
            NoPosition(_) => "; give the electrodes their 10-20 names with {labels}",
            FilteredTwice(_) => "; leave {filters} out, or use {bandpass} and {notch} instead",
            NoBoardFiltersAt(_) | Not24Bits => "; use {bandpass} and {notch} instead",
            EventsOutside { .. } => "; if its times are local ones, give {zone}",
            EventsClockUnknown { .. } => {
                "; give {events_clock=computer} for a log, or {events_clock=samples} for what was marked on an export"
            }
            TrialTooLarge { .. } => {
                "; shorten {before} or {after}, or give {channels} or {resample}"
            }
            OnlyAnnotations(_) => ", and this file with {events}",
            EditsOfAnother(_) => ", or give {no_edits}",
            OtherEdits(_) => "; merge the two by hand, or add {force} to replace it",
            NoChannelOfType(..) => "; {types} or {channels} says which to take",
            NoMarkers(_) => "; {events} brings some from another file",
            NoStages => {
                "; {events} brings one from a file, {score} makes one, and {stages=all} searches everything without one"
            }
            UnclearStages(_) => "; say so with {stage_codes}, as in 0=W,1=N1,2=N2,3=N3,4=REM",
            NoMeasuredRate => "; leave out {clock=measured}",
            NoCounts => "; leave out {units=counts}, or the processing",
            Exists => "; add {force} to replace it, or choose another name with {output}",
            Protected(_) => "; choose another name with {output}",
            NotForStandardOutput => ", which only to-csv writes; name a file with {output}",
            JustWritten => "; convert this one on its own with {output}",
            OutputMustBeFolder | InsideResults | ForeignResults(_) | AnotherStudy => {
                "; give another folder with {output}"
            }
            NamedResults(_) => "; give another folder with {output}, or {prune} to remove them",
            KeyMissing => "; give its place with {key}, or another folder with {output}",
            KeyAmongResults => "; give another place with {key}",
            InDataset {
                can_be_replaced: true,
            } => "; add another {run} or {session}, or {force} to replace it",
            InDataset { .. } => "; add another {run} or {session}",
            NotAFolder => {
                "; a batch reads one and writes one, and `meower-analyze bands` takes files"
            }
            _ => return None,
        }))
    }
}

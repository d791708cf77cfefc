//! Flags for reading recordings.

use crate::{UsageError, parse_positive, parse_seconds};
use meower_recording::{ChannelType, Error, ForChannel, OpenOptions, Recording};
use meower_wire::{DigitalGain, Gain};
use std::{net::IpAddr, num::NonZeroUsize, thread};

/// Facts for inputs that do not state them.
#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "For inputs that do not say")]
pub struct InputArgs {
    /// The amplifier's gain: one for all channels, one for each, or exceptions by number, range or
    /// label, as in 24,3=12,8-11=6,ECG=4
    #[arg(long, value_name = "G", value_delimiter = ',')]
    pub gain: Vec<ForChannel<Gain>>,
    /// The Meower firmware's digital gain
    #[arg(long, value_name = "G")]
    pub digital_gain: Option<DigitalGain>,
    /// Samples a second
    #[arg(long, value_name = "HZ", value_parser = parse_positive)]
    pub rate: Option<f64>,
    /// New labels from the first channel on, or for single ones, as in Fp1,Fp2 or 15=ECG
    #[arg(long, value_name = "LABEL,…", value_delimiter = ',')]
    pub labels: Vec<String>,
    /// What channels measure: eeg, ecg, emg, eog or misc, listed as for --gain [default: as their
    /// labels say, or else eeg]
    #[arg(long, value_name = "LABEL=TYPE,…", value_delimiter = ',')]
    pub types: Vec<ForChannel<ChannelType>>,
    /// Bad electrodes, which stay out of an average reference and of means over channels
    #[arg(long, value_name = "LABEL,…", value_delimiter = ',')]
    pub bad: Vec<String>,
    /// The unit of the numbers in an EDF file or a table, such as uV, mV or V, listed as for --gain.
    /// For a BDF of the OpenBCI GUI, uV keeps the header's scale and whole-uV takes each step as 1 µV
    #[arg(long, value_name = "UNIT", value_delimiter = ',')]
    pub signal_unit: Vec<ForChannel<String>>,
    /// The board to read, in a pcap with several
    #[arg(long, value_name = "ADDR")]
    pub board: Option<IpAddr>,
}

impl InputArgs {
    /// The options for opening. `channels` are those of `--channels`.
    pub fn open_options(&self, channels: &[String]) -> OpenOptions {
        let mut options = OpenOptions::default();
        let (named, plain): (Vec<_>, Vec<_>) =
            (self.gain.iter().cloned()).partition(|gain| gain.channel.is_some());
        options.gains = plain.iter().map(|gain| gain.value).collect();
        options.gain_exceptions = named;
        options.types.clone_from(&self.types);
        options.bad.clone_from(&self.bad);
        options.signal_units.clone_from(&self.signal_unit);
        options.labels.clone_from(&self.labels);
        options.channels = channels.to_vec();
        (options.digital_gain, options.rate, options.board) =
            (self.digital_gain, self.rate, self.board);
        options
    }
}

/// The part of a recording that is wanted.
#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Excerpts")]
pub struct ExcerptArgs {
    /// Begin this long after the first sample, such as 90s, 5m or 2h
    #[arg(long, value_name = "D", value_parser = parse_seconds)]
    pub start: Option<f64>,
    /// End this long after the first sample
    #[arg(long, value_name = "D", value_parser = parse_seconds)]
    pub end: Option<f64>,
    /// Take only this part, from 1, of a recording whose settings change midway
    #[arg(long, value_name = "N")]
    pub part: Option<NonZeroUsize>,
}

impl ExcerptArgs {
    /// Checks that the flags go together.
    pub fn check(&self) -> Result<(), UsageError> {
        match self.end.is_some_and(|end| end <= self.start.unwrap_or(0.0)) {
            true => Err(UsageError("--end must be later than --start".into())),
            false => Ok(()),
        }
    }

    /// The parts that are wanted. Times refer to one part, so with several they need `--part`.
    pub fn choose(&self, mut parts: Vec<Recording>) -> Result<Vec<Recording>, Error> {
        let count = parts.len();
        let cause = match self.part {
            Some(part) if part.get() <= count => {
                return Ok(vec![parts.swap_remove(part.get() - 1)]);
            }
            Some(part) => format!("it has no part {part}, only {count}"),
            None if count > 1 && self.start.or(self.end).is_some() => {
                format!(
                    "it has {count} parts; say with --part which one --start and --end refer to"
                )
            }
            None => return Ok(parts),
        };
        Err(Error::unsupported(
            parts
                .first()
                .map(|part| part.description().path.clone())
                .unwrap_or_default(),
            cause,
        ))
    }
}

/// How many cores to use.
#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = None)]
pub struct JobsArgs {
    /// Use at most this many threads [default: one for each core]
    #[arg(short, long, value_name = "N")]
    pub jobs: Option<NonZeroUsize>,
}

impl JobsArgs {
    /// Sizes the thread pool. Call it once, before any work.
    pub fn apply(&self) -> anyhow::Result<()> {
        let Some(jobs) = self.jobs else { return Ok(()) };
        let sensible = 4 * thread::available_parallelism().map_or(1, NonZeroUsize::get);
        Ok(rayon::ThreadPoolBuilder::new()
            .num_threads(jobs.get().min(sensible))
            .build_global()?)
    }
}

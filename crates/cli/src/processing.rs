//! The flags that choose channels and filters, shared by conversion and analysis.

use crate::parse_positive;
use meower_dsp::{FilterSet, Notch, Passband, Processing, Reference};
use meower_wire::{DcCutoff, Mains};

/// The command-line face of [`Processing`].
#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Processing (in this order)")]
pub struct ProcessingArgs {
    /// Keep only these channels, in this order
    #[arg(long, value_name = "LABEL,…", value_delimiter = ',')]
    channels: Vec<String>,
    /// Reproduce the board's filters: firmware, or any of equalizer,dc,notch,harmonic
    #[arg(long, value_name = "LIST")]
    filters: Option<FilterSet>,
    /// The cutoff of the board's DC blocker: 0.5, 1, 2, 4 or 8 [default: 0.5]
    #[arg(long, value_name = "HZ")]
    dc_cutoff: Option<DcCutoff>,
    /// The mains frequency for the notches: 50 or 60 [default: detected]
    #[arg(long, value_name = "HZ")]
    mains: Option<Mains>,
    /// Start the board's filters settled on the first sample, so that an electrode offset does not
    /// ruin the first seconds. Not bit-exact
    #[arg(long)]
    settled: bool,
    /// Subtract the average of the kept channels, or the mean of the named ones
    #[arg(long, value_name = "average|LABEL,…")]
    reference: Option<Reference>,
    /// Change the sign: the board's default wiring gives reference minus electrode
    #[arg(long)]
    invert: bool,
    /// Zero-phase Butterworth filter of order 4, such as 1-40; 1- is a high-pass, 0-40 a low-pass
    #[arg(long, value_name = "LO-HI")]
    bandpass: Option<Passband>,
    /// Zero-phase band-stop, 4 Hz wide, at the mains frequency or at those given. Put it after the
    /// input
    #[arg(long, value_name = "HZ,…", num_args = 0..=1, default_missing_value = "mains")]
    notch: Option<Notch>,
    /// Change the rate. Signals up to 0.4 times the lower rate pass unchanged, and none is aliased
    #[arg(long, value_name = "HZ", value_parser = parse_positive)]
    resample: Option<f64>,
}

impl ProcessingArgs {
    /// What the flags ask for.
    pub fn processing(&self) -> Processing {
        let mut processing = Processing::default();
        processing.channels.clone_from(&self.channels);
        processing.filters = self.filters.unwrap_or_default();
        processing.dc_cutoff = self.dc_cutoff.unwrap_or_default();
        processing.mains = self.mains;
        processing.settled = self.settled;
        processing.reference.clone_from(&self.reference);
        processing.invert = self.invert;
        processing.bandpass = self.bandpass;
        processing.notch.clone_from(&self.notch);
        processing.resample = self.resample;
        processing
    }
}

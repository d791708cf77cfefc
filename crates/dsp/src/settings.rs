//! The settings of all stages.

use crate::options::{Clean, FilterSet, Notch, Passband, Reference, Sign};
use meower_wire::{DcCutoff, Mains};

meower_model::settings! { |processing, value|
    /// What to do to a recording. The default filters nothing. It gives electrode minus reference, and
    /// gives frames that hold no signal the nearest real value.
    ///
    /// The order is fixed: find bad electrodes, choose channels, the sign, bridge gaps, rebuild bad
    /// electrodes, clean, the board's filters, reference and invert, zero-phase filters, resample.
    #[derive(serde::Serialize)]
    #[non_exhaustive]
    pub struct Processing {
        /// Bridge short gaps even if no filter needs that. Analysis always does.
        #[serde(skip_serializing_if = "std::ops::Not::not")]
        pub bridge_gaps: bool,
        /// For live samples: run the band-pass and the notches forwards only. A read may then begin
        /// at most so many seconds before the latest sample that was read.
        #[serde(skip)]
        pub causal_seconds: Option<f64>,
        /// For analysis that needs nothing of the hum: do not read the recording to find it.
        #[serde(skip)]
        pub ignores_hum: bool,
    }
    /// The choice of channels.
    CHANNELS = [
        /// Keep only these channels, in this order. A label may be that of any stream
        channels: Vec<String>, List, "LABEL,…" => value.texts();
        /// Take bipolar derivations instead, such as C3-A2,C4-A1. An entry may also be a plain label, or
        /// have a name, as in ECG=14-15
        montage: Vec<String>, List, "A-B,…" => value.texts();
    ]
    /// The stages, in their order.
    PROCESSING = [
        /// Give electrode minus reference where the wiring is known, or what the board sent
        /// [default: electrode]
        sign: Sign, One, "electrode|recorded" => value.one()?;
        /// Rebuild bad EEG electrodes from the good ones, by spherical splines
        interpolate: bool, Switch, "" => value.one()?;
        /// Remove blinks and eye movements from the EEG. It needs electrodes near the eyes, but no EOG
        clean: Option<Clean>, One, "eyes" => Some(value.one()?);
        /// Reproduce the board's filters: firmware, or any of equalizer,dc,notch,harmonic
        filters: FilterSet, One, "LIST" => value.one()?;
        /// The cutoff of the board's DC blocker: 0.5, 1, 2, 4 or 8 [default: 0.5]
        dc_cutoff: DcCutoff, One, "HZ" => value.one()?;
        /// The mains frequency for the notches: 50 or 60 [default: detected]
        mains: Option<Mains>, One, "HZ" => Some(value.one()?);
        /// Start the board's filters settled on the first sample, so that an electrode offset does not
        /// ruin the first seconds. Not bit-exact
        settled: bool, Switch, "" => value.one()?;
        /// Subtract the average of the kept channels, or the mean of the named ones
        reference: Option<Reference>, One, "average|LABEL,…" => Some(value.one()?);
        /// Give every voltage the opposite of its recorded sign, whatever the wiring
        invert: bool, Switch, "" => value.one()?;
        /// Zero-phase Butterworth filter of order 4, such as 1-40; 1- is a high-pass, 0-40 a low-pass, and
        /// none turns off what a command does by itself
        bandpass: Option<Passband>, One, "LO-HI" => Some(value.text("-").parse()?);
        /// Zero-phase band-stop, 4 Hz wide, at the mains frequency or at those given. Put it after the input
        notch: Option<Notch>, Optional("mains"), "HZ,…"
            => Some(if value.0.is_bool() { Notch::default() } else { value.one()? });
        /// Change the rate. Signals up to 0.4 times the lower rate pass unchanged, and none is aliased
        resample: Option<f64>, One, "HZ" => Some(value.positive()?);
    ]
}

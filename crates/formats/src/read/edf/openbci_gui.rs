//! The OpenBCI GUI's BDF files. Their header is scaled for counts, which they held up to version 4.
//! Since version 5 they hold whole microvolts, and nothing but the values tells the two apart.

use super::header::{EdfFile, Signal};
use meower_model::{Notice, Result, quantile};

/// The unit that takes each digital step for a microvolt, whatever the header's limits.
pub(super) const WHOLE_MICROVOLTS: &str = "whole-uV";
/// The physical limits that the GUI states for a Cyton and for a Ganglion.
const FULL_SCALES: [f64; 2] = [187_500.0, 15_686.0];
/// Unfiltered electrodes are never quieter than the first, in µV rms, and seldom than the second.
const QUIET_MICROVOLTS: [f64; 2] = [2.0, 10.0];
/// Values this many times their rms rest on an electrode offset, which whole microvolts keep within
/// the full scale and counts seldom do.
const OFFSET_RATIO: f64 = 20.0;
const RECORDS_SURVEYED: usize = 16;
const MOST_FRAMES: u64 = 4096;

pub(super) fn is_of_gui(signal: &Signal) -> bool {
    let number = signal.label.strip_prefix("EEG ");
    let limits = FULL_SCALES.map(|scale| (-scale, scale));
    number.is_some_and(|number| number.parse::<u8>().is_ok())
        && signal.transducer == "AgAgCl electrode"
        && signal.unit == "uV"
        && signal.digital == (-8_388_608.0, 8_388_607.0)
        && limits.contains(&signal.physical)
}

/// Gives a signal the scale of [`WHOLE_MICROVOLTS`].
pub(super) fn take_as_microvolts(signal: &mut Signal) {
    if is_of_gui(signal) {
        signal.digital = signal.physical;
    }
    signal.physical = signal.digital;
    signal.unit = "uV".into();
}

/// Corrects the GUI's signals if their values show the need, and says so, or that they may need it.
pub(super) fn correct(file: &EdfFile, mut signals: Vec<&mut Signal>) -> Result<Option<Notice>> {
    signals.retain(|signal| is_of_gui(signal));
    let Some((step, full_scale)) = signals
        .first()
        .map(|signal| (signal.step(), signal.physical.1))
    else {
        return Ok(None);
    };
    let mut sizes = Vec::new();
    let mut peak = 0.0_f64;
    let records = file.records();
    for signal in &signals {
        let frames = signal.samples.min(MOST_FRAMES);
        for record in (0..records).step_by((records as usize).div_ceil(RECORDS_SURVEYED)) {
            let first = record * signal.samples;
            let counts = file.counts(std::slice::from_ref(signal), first..first + frames)?;
            let values = || counts.iter().copied().map(f64::from);
            let mean = values().sum::<f64>() / frames as f64;
            let power = values().map(|value| (value - mean).powi(2)).sum::<f64>() / frames as f64;
            peak = values().map(f64::abs).fold(peak, f64::max);
            // Railed and unused channels say nothing about the size of a signal.
            sizes.extend((power > 0.0).then(|| power.sqrt()));
        }
    }
    let Some(usual) = quantile(sizes, 0.5) else {
        return Ok(None);
    };
    let [is_too_quiet, is_quiet] = QUIET_MICROVOLTS.map(|least| usual * step < least);
    let fits = peak <= full_scale + 1.0;
    let cause = format!(
        "since version 5 the OpenBCI GUI stores whole microvolts under a header that makes them \
         {:.1} times too small",
        1.0 / step
    );
    let has_offset = peak > OFFSET_RATIO * usual;
    // A railed input stops just at the full scale, which is nothing special as a count.
    let is_railed = peak >= full_scale - 1.0;
    if fits && (is_too_quiet || is_railed || (is_quiet && has_offset)) {
        signals.into_iter().for_each(take_as_microvolts);
        let text = format!("{cause}; its values show that, and were corrected");
        let notice = Notice::new("scale_corrected", text);
        let kept = [("signal_unit", "uV")];
        return Ok(Some(
            notice.mended_by(". {} keeps the header's scale", kept),
        ));
    }
    let is_doubtful = is_too_quiet || (fits && (is_quiet || has_offset));
    Ok(is_doubtful.then(|| {
        let text =
            format!("{cause}, and its values do not rule that out. The header's scale was kept");
        let units = [("signal_unit", WHOLE_MICROVOLTS), ("signal_unit", "uV")];
        Notice::new("scale_doubtful", text).mended_by(": {} corrects it, and {} confirms it", units)
    }))
}

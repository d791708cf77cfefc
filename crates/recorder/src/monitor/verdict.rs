//! A channel's state, by the limits for what it measures.

use super::{HIGHEST_HZ, Quality};
use meower_dsp::ChannelEpoch;
use meower_recording::ChannelType;

/// Less than any electrode gives; a shorted input has about 0.14 µV.
const FLAT_RMS_MICROVOLTS: f64 = 0.5;
/// Waking EEG has tens of µV, and hum of that size points to poor contact.
const EEG_RMS_MICROVOLTS: f64 = 100.0;
const EEG_HUM_MICROVOLTS: f64 = 50.0;
/// Blinks and glances have hundreds of µV.
const EOG_RMS_MICROVOLTS: f64 = 500.0;
/// A run of ventricular beats reaches about 1300 µV.
const ECG_RMS_MICROVOLTS: f64 = 1500.0;
/// Above the strongest contraction under surface electrodes.
const EMG_RMS_MICROVOLTS: f64 = 3000.0;
/// Hum that is half as high as an R wave of 1 mV, from peak to peak.
const BODY_HUM_MICROVOLTS: f64 = 200.0;

const USUAL_BANDS: [(f64, f64); 1] = [(1.0, 45.0)];
const WIDEST_BANDS: [(f64, f64); 1] = [(1.0, HIGHEST_HZ)];
/// Where a muscle's power is, less both kinds of mains.
const EMG_BANDS: [(f64, f64); 2] = [(20.0, 47.0), (63.0, HIGHEST_HZ)];

/// The bands that a channel's RMS covers, in Hz and in rising order.
pub(super) fn rms_bands(kind: ChannelType) -> &'static [(f64, f64)] {
    match kind {
        ChannelType::Emg => &EMG_BANDS,
        ChannelType::Misc => &WIDEST_BANDS,
        _ => &USUAL_BANDS,
    }
}

fn is_noisy(kind: ChannelType, rms: f64, hum: f64) -> bool {
    match kind {
        ChannelType::Eeg => rms > EEG_RMS_MICROVOLTS || hum > EEG_HUM_MICROVOLTS,
        ChannelType::Eog => rms > EOG_RMS_MICROVOLTS || hum > EEG_HUM_MICROVOLTS,
        ChannelType::Ecg => rms > ECG_RMS_MICROVOLTS || hum > BODY_HUM_MICROVOLTS,
        // A contraction has power of its own at the mains frequency.
        ChannelType::Emg => rms > EMG_RMS_MICROVOLTS || hum > BODY_HUM_MICROVOLTS.max(rms),
        _ => false,
    }
}

pub(super) fn judge(kind: ChannelType, channel: &ChannelEpoch, rms: Option<f64>) -> Quality {
    let hum = channel.hum_microvolts.unwrap_or_default();
    match rms {
        _ if channel.railed || channel.wrapped => Quality::Railed,
        None => Quality::Unknown,
        Some(rms) if is_noisy(kind, rms, hum) => Quality::Noisy,
        Some(rms) if rms < FLAT_RMS_MICROVOLTS => Quality::Flat,
        // A trigger or a test signal stands still between its steps.
        Some(_) if channel.flat && kind != ChannelType::Misc => Quality::Flat,
        Some(_) => Quality::Good,
    }
}

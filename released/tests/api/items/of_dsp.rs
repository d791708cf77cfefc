//! `meower-dsp` as released in 0.1.0.

use super::*;

const _: () = { fn has<T: Clone + Debug + PartialEq + Send + Sync>() {} let _ = has::<dsp::ChannelEpoch>; };
const _: () = { fn f(it: dsp::ChannelEpoch) { let _: Option<Vec<f64>> = it.density; } };
const _: () = { fn f(it: dsp::ChannelEpoch) { let _: Option<f64> = it.hum_microvolts; } };
const _: () = { fn f(it: dsp::ChannelEpoch) { let _: f64 = it.lowest_microvolts; } };
const _: () = { fn f(it: dsp::ChannelEpoch) { let _: f64 = it.highest_microvolts; } };
const _: () = { fn f(it: dsp::ChannelEpoch) { let _: bool = it.railed; } };
const _: () = { fn f(it: dsp::ChannelEpoch) { let _: bool = it.wrapped; } };
const _: () = { fn f(it: dsp::ChannelEpoch) { let _: bool = it.flat; } };
const _: () = { fn f(it: dsp::ChannelEpoch) { let _: bool = it.artefact; } };

const _: () = { fn has<T: Clone + Debug + PartialEq + Send + Sync>() {} let _ = has::<dsp::Epoch>; };
const _: () = { fn f(it: dsp::Epoch) { let _: u64 = it.index; } };
const _: () = { fn f(it: dsp::Epoch) { let _: Range<u64> = it.samples; } };
const _: () = { fn f(it: dsp::Epoch) { let _: f64 = it.missing; } };
const _: () = { fn f(it: dsp::Epoch) { let _: bool = it.settling; } };
const _: () = { fn f(it: dsp::Epoch) { let _: Vec<dsp::ChannelEpoch> = it.channels; } };

const _: () = { fn has<T: Clone + Debug + Default + PartialEq + Send + Sync>() {} let _ = has::<dsp::EpochOptions>; };
const _: () = { fn f(it: dsp::EpochOptions) { let _: f64 = it.epoch; } };
const _: () = { fn f(it: dsp::EpochOptions) { let _: f64 = it.overlap; } };
const _: () = { fn f(it: dsp::EpochOptions) { let _: f64 = it.window; } };
const _: () = { fn f(it: dsp::EpochOptions) { let _: f64 = it.highest_hz; } };
const _: () = { fn f(it: dsp::EpochOptions) { let _: f64 = it.max_missing; } };
const _: () = { fn f(it: dsp::EpochOptions) { let _: f64 = it.artefact_microvolts; } };

const _: () = { fn has<T: Default + Send + Sync>() {} let _ = has::<dsp::EpochScratch>; };

const _: () = { fn has<T: Send + Sync>() {} let _ = has::<dsp::Epochs>; };
const _: () = { fn f(a: &dsp::Prepared, b: &dsp::EpochOptions) { let _: recording::Result<dsp::Epochs> = dsp::Epochs::new(a, b); } };
const _: () = { fn f(a: &dsp::Epochs) { let _: u64 = dsp::Epochs::count(a); } };
const _: () = { fn f(a: &dsp::Epochs, b: u64) { let _: Range<u64> = dsp::Epochs::samples(a, b); } };
const _: () = { fn f(a: &dsp::Epochs) { let _: f64 = dsp::Epochs::bin_hz(a); } };
const _: () = { fn f(a: &dsp::Epochs) { let _: usize = dsp::Epochs::bins(a); } };
const _: () = { fn f(a: &dsp::Epochs, b: f64, c: f64) { let _: Option<Range<usize>> = dsp::Epochs::bins_in(a, b, c); } };
const _: () = { fn f(a: &dsp::Epochs) { fn is<'a>(_: impl Iterator<Item = Range<u64>> + Send) {} is(dsp::Epochs::tasks(a)); } };
const _: () = { fn f(a: &dsp::Epochs, b: Range<u64>, c: &mut dsp::EpochScratch) { let _: recording::Result<Vec<dsp::Epoch>> = dsp::Epochs::measure(a, b, c); } };

const _: () = { fn has<T: Clone + Copy + Debug + Default + Display + Eq + PartialEq + Send + Sync + serde::Serialize + serde::de::DeserializeOwned + std::str::FromStr>() {} let _ = has::<dsp::FilterSet>; };
const _: dsp::FilterSet = dsp::FilterSet::FIRMWARE;
const _: () = { fn f(a: dsp::FilterSet, b: wire::DcCutoff, c: wire::Mains) { let _: wire::Filters = dsp::FilterSet::tuned(a, b, c); } };

const _: () = { fn has<T: Clone + Copy + Debug + PartialEq + Send + Sync>() {} let _ = has::<dsp::Hum>; };
const _: () = { fn f(it: dsp::Hum) { let _: wire::Mains = it.mains; } };
const _: () = { fn f(it: dsp::Hum) { let _: f64 = it.hz; } };
const _: () = { fn f(it: dsp::Hum) { let _: f64 = it.microvolts; } };

const _: () = { fn has<T: Clone + Debug + Display + Eq + PartialEq + Send + Sync + std::error::Error>() {} let _ = has::<dsp::InvalidOption>; };

const _: () = { fn has<T: Clone + Debug + Default + Display + PartialEq + Send + Sync + serde::Serialize + serde::de::DeserializeOwned + std::str::FromStr>() {} let _ = has::<dsp::Notch>; };

const _: () = { fn has<T: Clone + Copy + Debug + Display + PartialEq + Send + Sync + serde::Serialize + serde::de::DeserializeOwned + std::str::FromStr>() {} let _ = has::<dsp::Passband>; };
const _: () = { fn f(a: Option<f64>, b: Option<f64>) { let _: Result<dsp::Passband, dsp::InvalidOption> = dsp::Passband::new(a, b); } };

const _: () = { fn has<T: Clone + Debug + Send + Sync>() {} let _ = has::<dsp::Prepared>; };
const _: () = { fn f(a: &dsp::Prepared) { let _: &recording::Recording = dsp::Prepared::recording(a); } };
const _: () = { fn f(a: &dsp::Prepared) { let _: Option<dsp::Hum> = dsp::Prepared::hum(a); } };
const _: () = { fn f(a: dsp::Prepared, b: Option<f64>, c: Option<f64>) { let _: recording::Result<dsp::Prepared> = dsp::Prepared::excerpt(a, b, c); } };

const _: () = { fn has<T: Clone + Debug + Default + PartialEq + Send + Sync + serde::Serialize + serde::de::DeserializeOwned>() {} let _ = has::<dsp::Processing>; };
const _: () = { fn f(it: dsp::Processing) { let _: dsp::FilterSet = it.filters; } };
const _: () = { fn f(it: dsp::Processing) { let _: wire::DcCutoff = it.dc_cutoff; } };
const _: () = { fn f(it: dsp::Processing) { let _: Option<wire::Mains> = it.mains; } };
const _: () = { fn f(it: dsp::Processing) { let _: bool = it.settled; } };
const _: () = { fn f(it: dsp::Processing) { let _: Vec<String> = it.channels; } };
const _: () = { fn f(it: dsp::Processing) { let _: bool = it.invert; } };
const _: () = { fn f(it: dsp::Processing) { let _: Option<dsp::Reference> = it.reference; } };
const _: () = { fn f(it: dsp::Processing) { let _: Option<dsp::Passband> = it.bandpass; } };
const _: () = { fn f(it: dsp::Processing) { let _: Option<dsp::Notch> = it.notch; } };
const _: () = { fn f(it: dsp::Processing) { let _: Option<f64> = it.resample; } };
const _: &[&str] = dsp::Processing::KEYS;
const _: () = { fn f(a: &dsp::Processing, b: recording::Recording) { let _: recording::Result<recording::Recording> = dsp::Processing::apply(a, b); } };
const _: () = { fn f(a: &dsp::Processing, b: recording::Recording) { let _: recording::Result<dsp::Prepared> = dsp::Processing::prepare(a, b); } };

const _: () = { fn has<T: Clone + Debug + Display + Eq + PartialEq + Send + Sync + serde::Serialize + serde::de::DeserializeOwned + std::str::FromStr>() {} let _ = has::<dsp::Reference>; };
const _: () = { fn f(it: dsp::Reference) { match it {
    dsp::Reference::Average => {}
    dsp::Reference::Channels(a) => { let _: Vec<String> = a; }
    _ => {}
} } };

const _: () = { fn f(a: &recording::Recording) { let _: recording::Result<Option<dsp::Hum>> = dsp::detect_mains(a); } };

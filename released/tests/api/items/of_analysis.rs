//! `meower-analysis` as released in 0.1.0.

use super::*;

const _: () = { fn has<T: Clone + Debug + PartialEq + Send + Sync + serde::Serialize + std::str::FromStr>() {} let _ = has::<analysis::Band>; };
const _: () = { fn f(it: analysis::Band) { let _: String = it.name; } };
const _: () = { fn f(it: analysis::Band) { let _: f64 = it.low_hz; } };
const _: () = { fn f(it: analysis::Band) { let _: f64 = it.high_hz; } };

const _: () = { fn has<T: Clone + Debug + Default + Display + PartialEq + Send + Sync + serde::Serialize + std::str::FromStr>() {} let _ = has::<analysis::Bands>; };
const _: () = { fn f(a: &analysis::Bands) { let _: std::slice::Iter<'_, analysis::Band> = analysis::Bands::iter(a); } };
const _: () = { fn f(a: &analysis::Bands) { let _: Option<&analysis::Band> = analysis::Bands::alpha(a); } };

const _: () = { fn has<T: Clone + Debug + Send + Sync>() {} let _ = has::<analysis::Batch>; };
const _: () = { fn f(it: analysis::Batch) { let _: PathBuf = it.folder; } };
const _: () = { fn f(it: analysis::Batch) { let _: PathBuf = it.results; } };
const _: () = { fn f(it: analysis::Batch) { let _: analysis::Recipe = it.recipe; } };
const _: () = { fn f(it: analysis::Batch) { let _: std::collections::BTreeSet<analysis::Product> = it.products; } };
const _: () = { fn f(it: analysis::Batch) { let _: Vec<String> = it.extensions; } };
const _: () = { fn f(it: analysis::Batch) { let _: Option<PathBuf> = it.subjects; } };
const _: () = { fn f(it: analysis::Batch) { let _: Option<analysis::Shard> = it.shard; } };
const _: () = { fn f(it: analysis::Batch) { let _: bool = it.redo; } };
const _: () = { fn f(a: impl Into<PathBuf>, b: impl Into<PathBuf>) { let _: analysis::Batch = analysis::Batch::new(a, b); } };
const _: () = { fn f(a: &analysis::Batch) { let _: recording::Result<analysis::Plan> = analysis::Batch::plan(a); } };
const _: () = { fn f(a: &analysis::Batch, b: &recording::Progress, c: impl Fn(&analysis::SessionOutcome) + Sync) { let _: recording::Result<analysis::Outcome> = analysis::Batch::run(a, b, c); } };

const _: () = { fn has<T: Clone + Debug + Send + Sync + serde::Serialize>() {} let _ = has::<analysis::ChannelSummary>; };
const _: () = { fn f(it: analysis::ChannelSummary) { let _: analysis::Means = it.means; } };
const _: () = { fn f(it: analysis::ChannelSummary) { let _: analysis::Status = it.status; } };
const _: () = { fn f(it: analysis::ChannelSummary) { let _: Vec<String> = it.problems; } };

const _: () = { fn has<T: Clone + Debug + Send + Sync + serde::Serialize>() {} let _ = has::<analysis::ConditionSummary>; };
const _: () = { fn f(it: analysis::ConditionSummary) { let _: String = it.name; } };
const _: () = { fn f(it: analysis::ConditionSummary) { let _: u64 = it.epochs; } };
const _: () = { fn f(it: analysis::ConditionSummary) { let _: Option<f64> = it.peak_alpha_hz; } };
const _: () = { fn f(it: analysis::ConditionSummary) { let _: Vec<analysis::Means> = it.channels; } };

const _: () = { fn has<T: Clone + Copy + Debug + Eq + Ord + PartialEq + PartialOrd + Send + Sync + serde::Serialize>() {} let _ = has::<analysis::Flag>; };
const _: () = { fn f(it: analysis::Flag) { match it {
    analysis::Flag::Missing => {}
    analysis::Flag::Railed => {}
    analysis::Flag::Wrapped => {}
    analysis::Flag::Flat => {}
    analysis::Flag::Settling => {}
    analysis::Flag::Artefact => {}
    _ => {}
} } };
const _: () = { fn f(a: analysis::Flag) { let _: &'static str = analysis::Flag::name(a); } };

const _: () = { fn has<T: Clone + Debug + Send + Sync + serde::Serialize>() {} let _ = has::<analysis::Means>; };
const _: () = { fn f(it: analysis::Means) { let _: String = it.label; } };
const _: () = { fn f(it: analysis::Means) { let _: u64 = it.clean_epochs; } };
const _: () = { fn f(it: analysis::Means) { let _: u64 = it.flagged_epochs; } };
const _: () = { fn f(it: analysis::Means) { let _: std::collections::BTreeMap<analysis::Flag, u64> = it.flags; } };
const _: () = { fn f(it: analysis::Means) { let _: std::collections::BTreeMap<String, Option<f64>> = it.power; } };
const _: () = { fn f(it: analysis::Means) { let _: std::collections::BTreeMap<String, Option<f64>> = it.relative; } };
const _: () = { fn f(it: analysis::Means) { let _: Option<f64> = it.peak_alpha_hz; } };
const _: () = { fn f(it: analysis::Means) { let _: Option<f64> = it.hum_uv; } };

const _: () = { fn has<T: Clone + Debug + Default + PartialEq + Send + Sync + serde::Serialize>() {} let _ = has::<analysis::Method>; };
const _: () = { fn f(it: analysis::Method) { let _: f64 = it.epoch; } };
const _: () = { fn f(it: analysis::Method) { let _: f64 = it.overlap; } };
const _: () = { fn f(it: analysis::Method) { let _: f64 = it.window; } };
const _: () = { fn f(it: analysis::Method) { let _: analysis::Bands = it.bands; } };
const _: () = { fn f(it: analysis::Method) { let _: Vec<String> = it.conditions; } };
const _: () = { fn f(it: analysis::Method) { let _: f64 = it.max_missing; } };
const _: () = { fn f(it: analysis::Method) { let _: f64 = it.artefact; } };

const _: () = { fn has<T: Clone + Copy + Debug + Eq + PartialEq + Send + Sync + serde::Serialize>() {} let _ = has::<analysis::Need>; };
const _: () = { fn f(it: analysis::Need) { match it {
    analysis::Need::Nothing => {}
    analysis::Need::New => {}
    analysis::Need::SourceChanged => {}
    analysis::Need::RecipeChanged => {}
    analysis::Need::VersionChanged => {}
    analysis::Need::OutputMissing => {}
    analysis::Need::FailedBefore => {}
    analysis::Need::Forced => {}
    _ => {}
} } };
const _: () = { fn f(a: analysis::Need) { let _: &'static str = analysis::Need::words(a); } };

const _: () = { fn has<T: Clone + Debug + Send + Sync + serde::Serialize>() {} let _ = has::<analysis::Outcome>; };
const _: () = { fn f(it: analysis::Outcome) { let _: Vec<analysis::SessionOutcome> = it.sessions; } };
const _: () = { fn f(it: analysis::Outcome) { let _: Vec<String> = it.skipped; } };
const _: () = { fn f(it: analysis::Outcome) { let _: Vec<String> = it.removed; } };
const _: () = { fn f(it: analysis::Outcome) { let _: Vec<String> = it.warnings; } };
const _: () = { fn f(it: analysis::Outcome) { let _: Option<PathBuf> = it.index; } };

const _: () = { fn has<T: Clone + Debug + Default + Send + Sync>() {} let _ = has::<analysis::Outputs>; };
const _: () = { fn f(it: analysis::Outputs) { let _: Option<PathBuf> = it.bands; } };
const _: () = { fn f(it: analysis::Outputs) { let _: Option<PathBuf> = it.spectrum; } };
const _: () = { fn f(it: analysis::Outputs) { let _: Option<PathBuf> = it.epoch_spectra; } };
const _: () = { fn f(it: analysis::Outputs) { let _: Option<PathBuf> = it.report; } };
const _: () = { fn f(it: analysis::Outputs) { let _: bool = it.force; } };

const _: () = { fn has<T: Clone + Debug + Send + Sync + serde::Serialize>() {} let _ = has::<analysis::PartSummary>; };
const _: () = { fn f(it: analysis::PartSummary) { let _: usize = it.part; } };
const _: () = { fn f(it: analysis::PartSummary) { let _: f64 = it.nominal_rate; } };
const _: () = { fn f(it: analysis::PartSummary) { let _: f64 = it.duration_s; } };
const _: () = { fn f(it: analysis::PartSummary) { let _: u64 = it.frames; } };
const _: () = { fn f(it: analysis::PartSummary) { let _: u64 = it.missing_frames; } };
const _: () = { fn f(it: analysis::PartSummary) { let _: u64 = it.epochs; } };
const _: () = { fn f(it: analysis::PartSummary) { let _: Option<f64> = it.mains_hz; } };
const _: () = { fn f(it: analysis::PartSummary) { let _: Vec<String> = it.processing; } };
const _: () = { fn f(it: analysis::PartSummary) { let _: analysis::Verdict = it.verdict; } };
const _: () = { fn f(it: analysis::PartSummary) { let _: Vec<String> = it.findings; } };
const _: () = { fn f(it: analysis::PartSummary) { let _: Vec<analysis::ChannelSummary> = it.channels; } };
const _: () = { fn f(it: analysis::PartSummary) { let _: Vec<analysis::ConditionSummary> = it.conditions; } };
const _: () = { fn f(a: &analysis::PartSummary) { let _: f64 = analysis::PartSummary::loss(a); } };
const _: () = { fn f(a: &analysis::PartSummary) { let _: f64 = analysis::PartSummary::clean(a); } };
const _: () = { fn f(a: &analysis::PartSummary, b: &analysis::ConditionSummary, c: impl Fn(&analysis::Means) -> Option<f64>) { let _: Option<f64> = analysis::PartSummary::across_channels(a, b, c); } };

const _: () = { fn has<T: Clone + Debug + Send + Sync + serde::Serialize>() {} let _ = has::<analysis::Plan>; };
const _: () = { fn f(it: analysis::Plan) { let _: Vec<analysis::Planned> = it.sessions; } };
const _: () = { fn f(it: analysis::Plan) { let _: Vec<String> = it.skipped; } };
const _: () = { fn f(it: analysis::Plan) { let _: Vec<String> = it.removed; } };

const _: () = { fn has<T: Clone + Debug + Send + Sync + serde::Serialize>() {} let _ = has::<analysis::Planned>; };
const _: () = { fn f(it: analysis::Planned) { let _: String = it.session; } };
const _: () = { fn f(it: analysis::Planned) { let _: u64 = it.bytes; } };
const _: () = { fn f(it: analysis::Planned) { let _: analysis::Need = it.need; } };
const _: () = { fn f(it: analysis::Planned) { let _: Vec<analysis::Product> = it.make; } };

const _: () = { fn has<T: Clone + Copy + Debug + Eq + Ord + PartialEq + PartialOrd + Send + Sync + serde::Serialize + serde::de::DeserializeOwned + std::str::FromStr>() {} let _ = has::<analysis::Product>; };
const _: () = { fn f(it: analysis::Product) { match it {
    analysis::Product::Bands => {}
    analysis::Product::Spectrum => {}
    analysis::Product::Report => {}
    analysis::Product::Edf => {}
    analysis::Product::Bdf => {}
    analysis::Product::Parquet => {}
    _ => {}
} } };
const _: () = { fn f(a: analysis::Product) { let _: &'static str = analysis::Product::name(a); } };

const _: () = { fn has<T: Clone + Debug + Default + PartialEq + Send + Sync>() {} let _ = has::<analysis::Recipe>; };
const _: () = { fn f(it: analysis::Recipe) { let _: recording::OpenOptions = it.open; } };
const _: () = { fn f(it: analysis::Recipe) { let _: dsp::Processing = it.processing; } };
const _: () = { fn f(it: analysis::Recipe) { let _: Option<std::num::NonZeroUsize> = it.part; } };
const _: () = { fn f(it: analysis::Recipe) { let _: Option<f64> = it.start; } };
const _: () = { fn f(it: analysis::Recipe) { let _: Option<f64> = it.end; } };
const _: () = { fn f(it: analysis::Recipe) { let _: bool = it.measured_clock; } };
const _: () = { fn f(it: analysis::Recipe) { let _: analysis::Method = it.method; } };

const _: () = { fn has<T: Clone + Debug + Send + Sync + serde::Serialize>() {} let _ = has::<analysis::SessionOutcome>; };
const _: () = { fn f(it: analysis::SessionOutcome) { let _: String = it.session; } };
const _: () = { fn f(it: analysis::SessionOutcome) { let _: analysis::Need = it.need; } };
const _: () = { fn f(it: analysis::SessionOutcome) { let _: analysis::SessionStatus = it.status; } };
const _: () = { fn f(it: analysis::SessionOutcome) { let _: Option<analysis::Verdict> = it.verdict; } };
const _: () = { fn f(it: analysis::SessionOutcome) { let _: Option<String> = it.error; } };

const _: () = { fn has<T: Clone + Copy + Debug + Eq + PartialEq + Send + Sync + serde::Serialize>() {} let _ = has::<analysis::SessionStatus>; };
const _: () = { fn f(it: analysis::SessionStatus) { match it {
    analysis::SessionStatus::Ok => {}
    analysis::SessionStatus::Damaged => {}
    analysis::SessionStatus::Failed => {}
    _ => {}
} } };
const _: () = { fn f(a: analysis::SessionStatus) { let _: &'static str = analysis::SessionStatus::name(a); } };

const _: () = { fn has<T: Clone + Copy + Debug + Eq + PartialEq + Send + Sync + std::str::FromStr>() {} let _ = has::<analysis::Shard>; };

const _: () = { fn has<T: Clone + Copy + Debug + Eq + Ord + PartialEq + PartialOrd + Send + Sync + serde::Serialize>() {} let _ = has::<analysis::Status>; };
const _: () = { fn f(it: analysis::Status) { match it {
    analysis::Status::Good => {}
    analysis::Status::Check => {}
    analysis::Status::Bad => {}
} } };
const _: () = { fn f(a: analysis::Status) { let _: &'static str = analysis::Status::name(a); } };

const _: () = { fn has<T: Clone + Debug + Send + Sync + serde::Serialize>() {} let _ = has::<analysis::Summary>; };
const _: () = { fn f(it: analysis::Summary) { let _: bool = it.simulated; } };
const _: () = { fn f(it: analysis::Summary) { let _: analysis::Verdict = it.verdict; } };
const _: () = { fn f(it: analysis::Summary) { let _: Vec<analysis::PartSummary> = it.parts; } };
const _: () = { fn f(it: analysis::Summary) { let _: Vec<String> = it.warnings; } };
const _: () = { fn f(it: analysis::Summary) { let _: Vec<recording::Damage> = it.damage; } };

const _: () = { fn has<T: Clone + Copy + Debug + Eq + PartialEq + Send + Sync>() {} let _ = has::<analysis::TableFormat>; };
const _: () = { fn f(it: analysis::TableFormat) { match it {
    analysis::TableFormat::Parquet => {}
    analysis::TableFormat::Csv => {}
    _ => {}
} } };
const _: () = { fn f(a: &Path) { let _: Option<analysis::TableFormat> = analysis::TableFormat::of(a); } };

const _: () = { fn has<T: Clone + Copy + Debug + Eq + Ord + PartialEq + PartialOrd + Send + Sync + serde::Serialize + serde::de::DeserializeOwned>() {} let _ = has::<analysis::Verdict>; };
const _: () = { fn f(it: analysis::Verdict) { match it {
    analysis::Verdict::Good => {}
    analysis::Verdict::Fair => {}
    analysis::Verdict::Poor => {}
} } };
const _: () = { fn f(a: analysis::Verdict) { let _: &'static str = analysis::Verdict::name(a); } };

const _: () = { fn f(a: &Path, b: &analysis::Recipe, c: &analysis::Outputs, d: &recording::Progress) { let _: recording::Result<analysis::Summary> = analysis::analyze(a, b, c, d); } };
const _: () = { fn f(a: &Path) { let _: recording::Result<String> = analysis::read_text(a); } };
const _: () = { fn f(a: impl TryInto<u64>, b: &str) { let _: String = analysis::text::count(a, b); } };
const _: () = { fn f(a: f64) { let _: String = analysis::text::duration(a); } };
const _: () = { fn f(a: impl Into<Option<f64>>) { let _: String = analysis::text::figure(a); } };
const _: () = { fn f<'a>(a: impl IntoIterator<Item = &'a str>) { let _: String = analysis::text::listed(a); } };
const _: () = { fn f(a: f64) { let _: String = analysis::text::percent(a); } };

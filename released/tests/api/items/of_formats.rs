//! `meower-formats` as released in 0.1.0.

use super::*;

const _: () = { fn has<T: Debug + Send + Sync>() {} let _ = has::<formats::BidsEntry>; };
const _: () = { fn f(it: formats::BidsEntry) { let _: formats::EdfReport = it.report; } };
const _: () = { fn f(it: formats::BidsEntry) { let _: PathBuf = it.path; } };
const _: () = { fn f(a: formats::BidsEntry) { let _: recording::Result<()> = formats::BidsEntry::commit(a); } };

const _: () = { fn has<T: Clone + Debug + Display + Eq + PartialEq + Send + Sync + std::str::FromStr>() {} let _ = has::<formats::BidsLabel>; };

const _: () = { fn has<T: Clone + Debug + Send + Sync>() {} let _ = has::<formats::BidsOptions>; };
const _: () = { fn f(it: formats::BidsOptions) { let _: formats::BidsLabel = it.subject; } };
const _: () = { fn f(it: formats::BidsOptions) { let _: formats::BidsLabel = it.task; } };
const _: () = { fn f(it: formats::BidsOptions) { let _: Option<formats::BidsLabel> = it.session; } };
const _: () = { fn f(it: formats::BidsOptions) { let _: Option<u32> = it.run; } };
const _: () = { fn f(it: formats::BidsOptions) { let _: Option<wire::Mains> = it.mains; } };
const _: () = { fn f(it: formats::BidsOptions) { let _: Option<String> = it.reference; } };
const _: () = { fn f(it: formats::BidsOptions) { let _: bool = it.measured_clock; } };
const _: () = { fn f(it: formats::BidsOptions) { let _: bool = it.force; } };
const _: () = { fn f(a: formats::BidsLabel, b: formats::BidsLabel) { let _: formats::BidsOptions = formats::BidsOptions::new(a, b); } };

const _: () = { fn has<T: Clone + Debug + PartialEq + Send + Sync + serde::Serialize>() {} let _ = has::<formats::ChannelFit>; };
const _: () = { fn f(it: formats::ChannelFit) { let _: String = it.label; } };
const _: () = { fn f(it: formats::ChannelFit) { let _: String = it.unit; } };
const _: () = { fn f(it: formats::ChannelFit) { let _: f64 = it.step_microvolts; } };
const _: () = { fn f(it: formats::ChannelFit) { let _: bool = it.coarser; } };
const _: () = { fn f(it: formats::ChannelFit) { let _: u64 = it.clipped; } };

const _: () = { fn has<T: Clone + Copy + Debug + Default + Eq + PartialEq + Send + Sync>() {} let _ = has::<formats::EdfKind>; };
const _: () = { fn f(it: formats::EdfKind) { match it {
    formats::EdfKind::Edf => {}
    formats::EdfKind::Bdf => {}
} } };
const _: () = { fn f(a: formats::EdfKind) { let _: &'static str = formats::EdfKind::name(a); } };

const _: () = { fn has<T: Clone + Debug + Default + Send + Sync>() {} let _ = has::<formats::EdfOptions>; };
const _: () = { fn f(it: formats::EdfOptions) { let _: formats::EdfKind = it.kind; } };
const _: () = { fn f(it: formats::EdfOptions) { let _: Option<(f64, f64)> = it.range; } };
const _: () = { fn f(it: formats::EdfOptions) { let _: bool = it.measured_clock; } };
const _: () = { fn f(it: formats::EdfOptions) { let _: bool = it.discontinuous; } };
const _: () = { fn f(a: formats::EdfKind) { let _: formats::EdfOptions = formats::EdfOptions::new(a); } };

const _: () = { fn has<T: Clone + Debug + PartialEq + Send + Sync + serde::Serialize>() {} let _ = has::<formats::EdfReport>; };
const _: () = { fn f(it: formats::EdfReport) { let _: Vec<formats::ChannelFit> = it.channels; } };
const _: () = { fn f(it: formats::EdfReport) { let _: f64 = it.rate; } };
const _: () = { fn f(it: formats::EdfReport) { let _: u64 = it.samples; } };
const _: () = { fn f(it: formats::EdfReport) { let _: Vec<String> = it.warnings; } };

const _: &str = formats::METADATA_KEY;

const _: () = { fn has<T: Debug + Send + Sync + std::io::Write>() {} let _ = has::<formats::OutputFile>; };
const _: () = { fn f(a: &Path, b: bool, c: &[impl AsRef<Path>]) { let _: recording::Result<formats::OutputFile> = formats::OutputFile::create(a, b, c); } };
const _: () = { fn f(a: &formats::OutputFile) { let _: &Path = formats::OutputFile::path(a); } };
const _: () = { fn f(a: &mut formats::OutputFile, b: &[u8]) { let _: recording::Result<()> = formats::OutputFile::append(a, b); } };
const _: () = { fn f(a: &formats::OutputFile) { let _: recording::Result<()> = formats::OutputFile::sync(a); } };
const _: () = { fn f(a: formats::OutputFile) { let _: recording::Result<()> = formats::OutputFile::commit(a); } };

const _: () = { fn has<T: Clone + Copy + Debug + Default + Eq + PartialEq + Send + Sync + serde::Serialize + serde::de::DeserializeOwned>() {} let _ = has::<formats::Units>; };
const _: () = { fn f(it: formats::Units) { match it {
    formats::Units::Microvolts => {}
    formats::Units::Counts => {}
} } };

const _: () = { fn f(a: &mut recording::Description, b: Option<u16>) { let _: () = formats::anonymize(a, b); } };
const _: () = { fn f(a: &recording::Description) { let _: recording::Result<String> = formats::hash_for(a); } };
const _: () = { fn f(a: &Path, b: &recording::OpenOptions, c: &mut formats::OutputFile) { let _: recording::Result<Option<recording::Damage>> = formats::import_pcap(a, b, c); } };
const _: () = { fn f(a: &Path) { let _: recording::Result<bool> = formats::is_recording(a); } };
const _: () = { fn f(a: &Path, b: &recording::OpenOptions) { let _: recording::Result<Vec<recording::Recording>> = formats::open(a, b); } };
const _: () = { fn f(a: &Path, b: usize, c: usize) { let _: PathBuf = formats::part_path(a, b, c); } };
const _: () = { fn f() { let _: () = formats::remove_partial_outputs(); } };
const _: () = { fn f(a: &Path) { let _: recording::Result<String> = formats::source_hash(a); } };
const _: () = { fn f(a: &str) { let _: std::borrow::Cow<'_, str> = formats::spreadsheet_safe(a); } };
const _: () = { fn f(a: &recording::Description, b: formats::Units) { let _: recording::Result<String> = formats::table_metadata(a, b); } };
const _: () = { fn f(a: i64) { let _: String = formats::utc_text(a); } };
const _: () = { fn f<T>(a: &Path, b: &recording::OpenOptions, c: impl FnMut(Vec<recording::Recording>) -> recording::Result<T>) { let _: recording::Result<T> = formats::with_recordings(a, b, c); } };
const _: () = { fn f(a: &recording::Recording, b: &Path, c: &formats::BidsOptions, d: &recording::Progress) { let _: recording::Result<formats::BidsEntry> = formats::write_bids(a, b, c, d); } };
const _: () = { fn f(a: &recording::Recording, b: formats::Units, c: &mut formats::OutputFile, d: &recording::Progress) { let _: recording::Result<Vec<String>> = formats::write_csv(a, b, c, d); } };
const _: () = { fn f(a: &recording::Recording, b: &formats::EdfOptions, c: &mut formats::OutputFile, d: &recording::Progress) { let _: recording::Result<formats::EdfReport> = formats::write_edf(a, b, c, d); } };
const _: () = { fn f(a: &recording::Recording, b: formats::Units, c: &mut formats::OutputFile, d: &recording::Progress) { let _: recording::Result<Vec<String>> = formats::write_parquet(a, b, c, d); } };

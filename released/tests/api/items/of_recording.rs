//! `meower-recording` as released in 0.1.0.

use super::*;

const _: () = { fn has<T: Clone + Copy + Debug + Default + Eq + PartialEq + Send + Sync>() {} let _ = has::<recording::Arrival>; };
const _: () = { fn f(it: recording::Arrival) { let _: u8 = it.counter; } };
const _: () = { fn f(it: recording::Arrival) { let _: Option<i64> = it.time; } };
const _: () = { fn f(it: recording::Arrival) { let _: bool = it.after_start; } };
const _: () = { fn f(a: u8, b: Option<i64>) { let _: recording::Arrival = recording::Arrival::new(a, b); } };

const _: () = { fn has<T: Clone + Debug + Eq + PartialEq + Send + Sync + serde::Serialize + serde::de::DeserializeOwned>() {} let _ = has::<recording::AuxChannel>; };
const _: () = { fn f(it: recording::AuxChannel) { let _: String = it.name; } };
const _: () = { fn f(recording::AuxChannel { name }: recording::AuxChannel) {} };
const _: &str = recording::AuxChannel::BATTERY;

const _: () = { fn has<T: Clone + Debug + Default + Send + Sync>() {} let _ = has::<recording::Block>; };
const _: () = { fn f(a: &mut recording::Block, b: Range<u64>, c: usize, d: usize) { let _: () = recording::Block::reshape(a, b, c, d); } };
const _: () = { fn f(a: &recording::Block) { let _: Range<u64> = recording::Block::samples(a); } };
const _: () = { fn f(a: &recording::Block) { let _: usize = recording::Block::frame_count(a); } };
const _: () = { fn f(a: &recording::Block) { let _: usize = recording::Block::channels(a); } };
const _: () = { fn f(a: &recording::Block) { let _: &[i32] = recording::Block::counts(a); } };
const _: () = { fn f(a: &recording::Block) { let _: &[f32] = recording::Block::aux(a); } };
const _: () = { fn f(a: &mut recording::Block) { let _: (&mut [i32], &mut [f32]) = recording::Block::values_mut(a); } };
const _: () = { fn f(a: &recording::Block, b: u64) { let _: &[i32] = recording::Block::frame(a, b); } };
const _: () = { fn f(a: &recording::Block, b: usize) { fn is<'a>(_: impl ExactSizeIterator<Item = i32> + Clone) {} is(recording::Block::channel(a, b)); } };
const _: () = { fn f(a: &mut recording::Block, b: &recording::Block) { let _: () = recording::Block::copy_overlap(a, b); } };

const _: () = { fn has<T: Debug + Send + Sync>() {} let _ = has::<recording::CaptureEncoder>; };
const _: () = { fn f(a: &capture::Session, b: u64) { let _: recording::CaptureEncoder = recording::CaptureEncoder::new(a, b); } };
const _: () = { fn f(a: &mut recording::CaptureEncoder, b: capture::Message<'_>) { let _: () = recording::CaptureEncoder::push(a, b); } };
const _: () = { fn f(a: &mut recording::CaptureEncoder, b: u64, c: &capture::Session) { let _: () = recording::CaptureEncoder::push_session(a, b, c); } };
const _: () = { fn f(a: &mut recording::CaptureEncoder, b: u64, c: &capture::KnownSettings) { let _: () = recording::CaptureEncoder::push_settings(a, b, c); } };
const _: () = { fn f(a: &mut recording::CaptureEncoder, b: u64, c: &capture::Event) { let _: () = recording::CaptureEncoder::push_event(a, b, c); } };
const _: () = { fn f(a: &mut recording::CaptureEncoder, b: u64, c: u64) { let _: () = recording::CaptureEncoder::push_clock(a, b, c); } };
const _: () = { fn f(a: &mut recording::CaptureEncoder) { let _: () = recording::CaptureEncoder::close_chunk(a); } };
const _: () = { fn f(a: &mut recording::CaptureEncoder) { let _: Vec<u8> = recording::CaptureEncoder::take_bytes(a); } };
const _: () = { fn f(a: &recording::CaptureEncoder) { let _: recording::Tally = recording::CaptureEncoder::tally(a); } };
const _: () = { fn f(a: recording::CaptureEncoder) { let _: Vec<u8> = recording::CaptureEncoder::finish(a); } };

const _: () = { fn has<T: Clone + Debug + Default + PartialEq + Send + Sync + serde::Serialize + serde::de::DeserializeOwned>() {} let _ = has::<recording::Channel>; };
const _: () = { fn f(it: recording::Channel) { let _: String = it.label; } };
const _: () = { fn f(it: recording::Channel) { let _: f64 = it.microvolts_per_count; } };
const _: () = { fn f(it: recording::Channel) { let _: f64 = it.offset_microvolts; } };
const _: () = { fn f(it: recording::Channel) { let _: Option<String> = it.other_unit; } };
const _: () = { fn f(it: recording::Channel) { let _: (i32, i32) = it.rails; } };
const _: () = { fn f(it: recording::Channel) { let _: Option<wire::Gain> = it.gain; } };
const _: () = { fn f(it: recording::Channel) { let _: bool = it.powered; } };
const _: () = { fn f(it: recording::Channel) { let _: wire::Input = it.input; } };
const _: () = { fn f(it: recording::Channel) { let _: Option<bool> = it.srb2; } };
const _: () = { fn f(a: impl Into<String>, b: f64) { let _: recording::Channel = recording::Channel::new(a, b); } };
const _: () = { fn f(a: &recording::Channel, b: i32) { let _: f64 = recording::Channel::microvolts(a, b); } };

const _: () = { fn has<T: Clone + Debug + PartialEq + Send + Sync + serde::Serialize + serde::de::DeserializeOwned>() {} let _ = has::<recording::Clock>; };
const _: () = { fn f(a: i64, b: f64) { let _: recording::Clock = recording::Clock::steady(a, b); } };
const _: () = { fn f(a: impl IntoIterator<Item = (f64, i64)>, b: f64) { let _: Option<recording::Clock> = recording::Clock::through(a, b); } };
const _: () = { fn f(a: &recording::Clock, b: u64) { let _: i64 = recording::Clock::nanos_at(a, b); } };
const _: () = { fn f(a: &recording::Clock, b: impl Iterator<Item = u64>) { fn is<'a>(_: impl Iterator<Item = i64>) {} is(recording::Clock::nanos_of(a, b)); } };
const _: () = { fn f(a: &recording::Clock, b: i64) { let _: f64 = recording::Clock::sample_at(a, b); } };
const _: () = { fn f(a: &recording::Clock, b: f64) { let _: recording::Clock = recording::Clock::resampled(a, b); } };
const _: () = { fn f(a: &recording::Clock, b: i64) { let _: recording::Clock = recording::Clock::shifted(a, b); } };

const _: () = { fn has<T: Clone + Copy + Debug + Eq + PartialEq + Send + Sync>() {} let _ = has::<recording::Counter>; };
const _: () = { fn f(it: recording::Counter) { match it {
    recording::Counter::Conversions => {}
    recording::Counter::Packets => {}
    recording::Counter::UnevenPackets => {}
    _ => {}
} } };

const _: () = { fn has<T: Clone + Debug + Eq + PartialEq + Send + Sync + serde::Serialize + serde::de::DeserializeOwned>() {} let _ = has::<recording::Damage>; };
const _: () = { fn f(it: recording::Damage) { let _: String = it.place; } };
const _: () = { fn f(it: recording::Damage) { let _: String = it.cause; } };
const _: () = { fn f(recording::Damage { place, cause }: recording::Damage) {} };

const _: () = { fn has<T: Clone + Debug + Default + PartialEq + Send + Sync + serde::Serialize + serde::de::DeserializeOwned>() {} let _ = has::<recording::Description>; };
const _: () = { fn f(it: recording::Description) { let _: PathBuf = it.path; } };
const _: () = { fn f(it: recording::Description) { let _: Option<String> = it.sha256; } };
const _: () = { fn f(it: recording::Description) { let _: String = it.format; } };
const _: () = { fn f(it: recording::Description) { let _: Option<String> = it.device; } };
const _: () = { fn f(it: recording::Description) { let _: bool = it.simulated; } };
const _: () = { fn f(it: recording::Description) { let _: Option<String> = it.subject; } };
const _: () = { fn f(it: recording::Description) { let _: Option<String> = it.notes; } };
const _: () = { fn f(it: recording::Description) { let _: f64 = it.nominal_rate; } };
const _: () = { fn f(it: recording::Description) { let _: Option<f64> = it.measured_rate; } };
const _: () = { fn f(it: recording::Description) { let _: Range<u64> = it.samples; } };
const _: () = { fn f(it: recording::Description) { let _: Option<recording::Clock> = it.clock; } };
const _: () = { fn f(it: recording::Description) { let _: Vec<recording::Channel> = it.channels; } };
const _: () = { fn f(it: recording::Description) { let _: Vec<recording::AuxChannel> = it.aux; } };
const _: () = { fn f(it: recording::Description) { let _: Vec<recording::Gap> = it.gaps; } };
const _: () = { fn f(it: recording::Description) { let _: Vec<recording::Marker> = it.markers; } };
const _: () = { fn f(it: recording::Description) { let _: Vec<Range<u64>> = it.not_signal; } };
const _: () = { fn f(it: recording::Description) { let _: wire::DigitalGain = it.digital_gain; } };
const _: () = { fn f(it: recording::Description) { let _: Option<wire::Filters> = it.board_filters; } };
const _: () = { fn f(it: recording::Description) { let _: Option<Vec<Range<u64>>> = it.exact; } };
const _: () = { fn f(it: recording::Description) { let _: Vec<Range<u64>> = it.settling; } };
const _: () = { fn f(it: recording::Description) { let _: Vec<String> = it.processing; } };
const _: () = { fn f(it: recording::Description) { let _: bool = it.rescaled; } };
const _: () = { fn f(it: recording::Description) { let _: Vec<String> = it.warnings; } };
const _: () = { fn f(it: recording::Description) { let _: bool = it.unfinished; } };
const _: () = { fn f(it: recording::Description) { let _: Vec<recording::Damage> = it.damage; } };
const _: () = { fn f(a: &recording::Description) { let _: u64 = recording::Description::sample_count(a); } };
const _: () = { fn f(a: &recording::Description) { let _: u64 = recording::Description::missing_frames(a); } };
const _: () = { fn f(a: &recording::Description) { let _: u64 = recording::Description::frames(a); } };
const _: () = { fn f(a: &recording::Description) { let _: f64 = recording::Description::seconds(a); } };
const _: () = { fn f(a: &recording::Description) { let _: usize = recording::Description::most_threads(a); } };
const _: () = { fn f(a: &recording::Description, b: &Range<u64>) { let _: &[recording::Gap] = recording::Description::gaps_in(a, b); } };
const _: () = { fn f(a: &recording::Description, b: &Range<u64>) { let _: Vec<Range<u64>> = recording::Description::received_in(a, b); } };

const _: () = { fn has<T: Debug + Display + Send + Sync + std::error::Error>() {} let _ = has::<recording::Error>; };
const _: () = { fn f(it: recording::Error) { match it {
    recording::Error::Io { path, cause } => { let _: PathBuf = path; let _: std::io::Error = cause; }
    recording::Error::Malformed { path, place, cause } => { let _: PathBuf = path; let _: String = place; let _: String = cause; }
    recording::Error::Unsupported { path, cause } => { let _: PathBuf = path; let _: String = cause; }
    recording::Error::StaleIndex { path, offset } => { let _: PathBuf = path; let _: u64 = offset; }
    _ => {}
} } };
const _: () = { fn f(a: impl Into<PathBuf>) { fn is<'a>(_: impl FnOnce(std::io::Error) -> recording::Error) {} is(recording::Error::io(a)); } };
const _: () = { fn f(a: impl Into<PathBuf>, b: impl ToString, c: impl ToString) { let _: recording::Error = recording::Error::malformed(a, b, c); } };
const _: () = { fn f(a: impl Into<PathBuf>, b: impl ToString) { let _: recording::Error = recording::Error::unsupported(a, b); } };

const _: () = { use recording::FrameStore; };
const _: () = { fn f<T: recording::FrameStore>(a: &T, b: Range<u64>, c: &mut [i32], d: &mut [f32]) { let _: recording::Result<()> = T::read(a, b, c, d); } };

const _: () = { fn has<T: Clone + Copy + Debug + Eq + PartialEq + Send + Sync + serde::Serialize + serde::de::DeserializeOwned>() {} let _ = has::<recording::Gap>; };
const _: () = { fn f(it: recording::Gap) { let _: u64 = it.sample; } };
const _: () = { fn f(it: recording::Gap) { let _: u64 = it.frames; } };
const _: () = { fn f(it: recording::Gap) { let _: bool = it.estimated; } };
const _: () = { fn f(recording::Gap { sample, frames, estimated }: recording::Gap) {} };
const _: () = { fn f(a: &recording::Gap) { let _: u64 = recording::Gap::end(a); } };

const _: () = { fn has<T: Clone + Debug + Eq + PartialEq + Send + Sync + serde::Serialize + serde::de::DeserializeOwned>() {} let _ = has::<recording::Marker>; };
const _: () = { fn f(it: recording::Marker) { let _: u64 = it.sample; } };
const _: () = { fn f(it: recording::Marker) { let _: String = it.text; } };
const _: () = { fn f(it: recording::Marker) { let _: u64 = it.frames; } };
const _: () = { fn f(recording::Marker { sample, text, frames }: recording::Marker) {} };

const _: () = { fn has<T: Clone + Copy + Debug + PartialEq + Send + Sync>() {} let _ = has::<recording::Numbering>; };
const _: () = { fn f(it: recording::Numbering) { let _: f64 = it.rate; } };
const _: () = { fn f(it: recording::Numbering) { let _: recording::Counter = it.counter; } };
const _: () = { fn f(it: recording::Numbering) { let _: bool = it.paired; } };
const _: () = { fn f(it: recording::Numbering) { let _: f64 = it.longest_pause; } };
const _: () = { fn f(a: f64, b: recording::Counter) { let _: recording::Numbering = recording::Numbering::new(a, b); } };

const _: () = { fn has<T: Clone + Debug + Default + PartialEq + Send + Sync>() {} let _ = has::<recording::OpenOptions>; };
const _: () = { fn f(it: recording::OpenOptions) { let _: Vec<wire::Gain> = it.gains; } };
const _: () = { fn f(it: recording::OpenOptions) { let _: Option<wire::DigitalGain> = it.digital_gain; } };
const _: () = { fn f(it: recording::OpenOptions) { let _: Option<f64> = it.rate; } };
const _: () = { fn f(it: recording::OpenOptions) { let _: Vec<String> = it.labels; } };
const _: () = { fn f(it: recording::OpenOptions) { let _: Vec<String> = it.channels; } };
const _: () = { fn f(it: recording::OpenOptions) { let _: Option<std::net::IpAddr> = it.board; } };
const _: () = { fn f(it: recording::OpenOptions) { let _: bool = it.check_everything; } };
const _: () = { fn f(a: &recording::OpenOptions, b: usize) { let _: Option<wire::Gain> = recording::OpenOptions::gain(a, b); } };

const _: () = { fn has<T: Clone + Copy + Debug + Eq + PartialEq + Send + Sync + serde::Serialize + serde::de::DeserializeOwned>() {} let _ = has::<recording::Placement>; };
const _: () = { fn f(it: recording::Placement) { let _: u64 = it.stored; } };
const _: () = { fn f(it: recording::Placement) { let _: u64 = it.sample; } };
const _: () = { fn f(it: recording::Placement) { let _: u64 = it.frames; } };
const _: () = { fn f(recording::Placement { stored, sample, frames }: recording::Placement) {} };
const _: () = { fn f(a: &recording::Placement) { let _: u64 = recording::Placement::end(a); } };
const _: () = { fn f(a: recording::Placement, b: &mut Vec<recording::Placement>) { let _: () = recording::Placement::append_to(a, b); } };

const _: () = { fn has<T: Debug + Default + Send + Sync>() {} let _ = has::<recording::Progress>; };
const _: () = { fn f(a: &recording::Progress, b: u64) { let _: () = recording::Progress::expect(a, b); } };
const _: () = { fn f(a: &recording::Progress, b: u64) { let _: () = recording::Progress::advance(a, b); } };
const _: () = { fn f(a: &recording::Progress) { let _: (u64, u64) = recording::Progress::get(a); } };

const _: () = { fn has<T: Clone + Debug + Send + Sync + recording::Source>() {} let _ = has::<recording::Recording>; };
const _: () = { fn f(a: recording::Description, b: impl recording::Source + 'static) { let _: recording::Recording = recording::Recording::new(a, b); } };
const _: () = { fn f(a: &recording::Recording) { let _: &recording::Description = recording::Recording::description(a); } };
const _: () = { fn f(a: &mut recording::Recording) { let _: &mut recording::Description = recording::Recording::description_mut(a); } };
const _: () = { fn f(a: &recording::Recording, b: Range<u64>, c: &mut recording::Block) { let _: recording::Result<()> = recording::Recording::read(a, b, c); } };
const _: () = { fn f(a: &recording::Recording, b: &recording::Progress) { let _: recording::Result<()> = recording::Recording::check(a, b); } };
const _: () = { fn f(a: recording::Recording, b: Option<f64>, c: Option<f64>) { let _: recording::Result<recording::Recording> = recording::Recording::excerpt(a, b, c); } };
const _: () = { fn f(a: recording::Description, b: Vec<recording::Placement>, c: impl recording::FrameStore + 'static) { let _: recording::Result<recording::Recording> = recording::Recording::from_stored(a, b, c); } };

const _: () = { use recording::Result; };

const _: () = { fn has<T: Clone + Copy + Debug + From<wire::serial::CytonAux> + PartialEq + Send + Sync>() {} let _ = has::<recording::SerialAux>; };
const _: () = { fn f(it: recording::SerialAux) { let _: [f32; 3] = it.acceleration; } };
const _: () = { fn f(it: recording::SerialAux) { let _: [f32; 5] = it.words; } };
const _: () = { fn f(it: recording::SerialAux) { let _: f32 = it.board_seconds; } };
const _: recording::SerialAux = recording::SerialAux::NONE;
const _: [&str; 9] = recording::SerialAux::NAMES;

const _: () = { fn has<T: Debug + Send + Sync>() {} let _ = has::<recording::SerialFrames>; };
const _: () = { fn f(a: usize) { let _: recording::Result<recording::SerialFrames> = recording::SerialFrames::new(a); } };
const _: () = { fn f(a: &mut recording::SerialFrames, b: &[i32], c: recording::SerialAux, d: recording::Arrival) { let _: recording::Result<()> = recording::SerialFrames::push(a, b, c, d); } };
const _: () = { fn f(a: &mut recording::SerialFrames, b: String) { let _: () = recording::SerialFrames::mark(a, b); } };
const _: () = { fn f(a: &recording::SerialFrames) { let _: u64 = recording::SerialFrames::frames(a); } };
const _: () = { fn f(a: &recording::SerialFrames) { let _: bool = recording::SerialFrames::steps_by_two(a); } };
const _: () = { fn f(a: &recording::SerialFrames) { let _: Option<(f64, f64)> = recording::SerialFrames::packet_rate(a); } };
const _: () = { fn f(a: recording::SerialFrames, b: recording::Description, c: recording::Numbering) { let _: recording::Result<Vec<recording::Recording>> = recording::SerialFrames::finish(a, b, c); } };

const _: () = { fn has<T: Debug + Send + Sync>() {} let _ = has::<recording::SerialTally>; };
const _: () = { fn f(a: capture::Device, b: &capture::KnownSettings) { let _: Option<recording::SerialTally> = recording::SerialTally::new(a, b); } };
const _: () = { fn f(a: &mut recording::SerialTally, b: u64, c: &[u8]) { let _: () = recording::SerialTally::push(a, b, c); } };
const _: () = { fn f(a: &mut recording::SerialTally) { let _: () = recording::SerialTally::restart(a); } };
const _: () = { fn f(a: &recording::SerialTally) { let _: recording::Tally = recording::SerialTally::tally(a); } };

const _: () = { use recording::Source; };
const _: () = { fn f<T: recording::Source>(a: &T, b: &mut recording::Block) { let _: recording::Result<()> = T::fill(a, b); } };

const _: () = { fn has<T: Debug + Send + Sync>() {} let _ = has::<recording::Spool>; };
const _: () = { fn f(a: usize, b: usize) { let _: recording::Result<recording::Spool> = recording::Spool::new(a, b); } };
const _: () = { fn f(a: &mut recording::Spool, b: &[i32], c: &[f32]) { let _: recording::Result<u64> = recording::Spool::push(a, b, c); } };
const _: () = { fn f(a: recording::Spool) { let _ = recording::Spool::finish(a); } };

const _: () = { fn has<T: Clone + Copy + Debug + Default + Eq + PartialEq + Send + Sync>() {} let _ = has::<recording::Tally>; };
const _: () = { fn f(it: recording::Tally) { let _: u64 = it.frames; } };
const _: () = { fn f(it: recording::Tally) { let _: u64 = it.missing; } };

const _: () = { fn f(a: &Path) { fn is<'a>(_: impl Fn(capture::Error) -> recording::Error) {} is(recording::capture_error(a)); } };
const _: () = { fn f<Task, Scratch: Default, Output: Send>(a: impl Iterator<Item = Task> + Send, b: impl Fn(&mut Scratch, Task) -> recording::Result<Output> + Sync, c: impl FnMut(Output) -> recording::Result<()> + Send) { let _: recording::Result<()> = recording::for_each_ordered(a, b, c); } };
const _: () = { fn f<Task, Scratch: Default, Output: Send>(a: usize, b: impl Iterator<Item = Task> + Send, c: impl Fn(&mut Scratch, Task) -> recording::Result<Output> + Sync, d: impl FnMut(Output) -> recording::Result<()> + Send) { let _: recording::Result<()> = recording::for_each_ordered_on(a, b, c, d); } };
const _: () = { fn f(a: &Path, b: &recording::OpenOptions) { let _: recording::Result<Vec<recording::Recording>> = recording::open_capture(a, b); } };
const _: () = { fn f(a: std::fs::File, b: &Path, c: &recording::OpenOptions) { let _: recording::Result<Vec<recording::Recording>> = recording::open_capture_file(a, b, c); } };
const _: () = { fn f(a: &str) { let _: String = recording::printable(a); } };
const _: () = { fn f(a: &std::fs::File, b: u64, c: &mut [u8]) { let _: std::io::Result<usize> = recording::read_at(a, b, c); } };
const _: () = { fn f(a: &Path, b: impl FnMut(&[u8]) -> recording::Result<()>) { let _: recording::Result<Vec<recording::Damage>> = recording::repair_capture(a, b); } };
const _: () = { fn f(a: Range<u64>, b: u64) { fn is<'a>(_: impl Iterator<Item = Range<u64>> + Send + Clone) {} is(recording::split(a, b)); } };

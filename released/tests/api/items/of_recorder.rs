//! `meower-recorder` as released in 0.1.0.

use super::*;

const _: [(&str, f64, f64); 5] = recorder::BANDS;

const _: () = { fn has<T: Clone + Debug + Default + PartialEq + Send + Sync>() {} let _ = has::<recorder::Board>; };
const _: () = { fn f(it: recorder::Board) { let _: capture::Device = it.device; } };
const _: () = { fn f(it: recorder::Board) { let _: bool = it.simulated; } };
const _: () = { fn f(it: recorder::Board) { let _: capture::KnownSettings = it.settings; } };
const _: () = { fn f(a: &recorder::Board, b: usize, c: &[String]) { let _: String = recorder::Board::label(a, b, c); } };

const _: () = { fn has<T: Debug + Send + Sync>() {} let _ = has::<recorder::CaptureFile>; };
const _: () = { fn f(a: impl Into<PathBuf>) { let _: recorder::Result<recorder::CaptureFile> = recorder::CaptureFile::create(a); } };
const _: () = { fn f(a: &recorder::CaptureFile) { let _: &Path = recorder::CaptureFile::path(a); } };

const _: () = { fn has<T: Clone + Debug + Default + PartialEq + Send + Sync>() {} let _ = has::<recorder::ChannelReport>; };
const _: () = { fn f(it: recorder::ChannelReport) { let _: recorder::Quality = it.quality; } };
const _: () = { fn f(it: recorder::ChannelReport) { let _: Option<f64> = it.rms; } };
const _: () = { fn f(it: recorder::ChannelReport) { let _: Option<f64> = it.hum; } };
const _: () = { fn f(it: recorder::ChannelReport) { let _: [Option<f64>; 5] = it.bands; } };

const _: () = { fn has<T: Clone + Copy + Debug + Default + Eq + PartialEq + Send + Sync + serde::Serialize>() {} let _ = has::<recorder::Counters>; };
const _: () = { fn f(it: recorder::Counters) { let _: u64 = it.host_dropped; } };
const _: () = { fn f(it: recorder::Counters) { let _: u64 = it.malformed; } };
const _: () = { fn f(it: recorder::Counters) { let _: u64 = it.foreign; } };
const _: () = { fn f(it: recorder::Counters) { let _: u64 = it.discarded; } };
const _: () = { fn f(it: recorder::Counters) { let _: u64 = it.outages; } };

const _: () = { fn has<T: Debug + Display + From<recording::Error> + Send + Sync + std::error::Error>() {} let _ = has::<recorder::Error>; };
const _: () = { fn f(it: recorder::Error) { match it {
    recorder::Error::PortInUse { address, flag } => { let _: std::net::SocketAddr = address; let _: &'static str = flag; }
    recorder::Error::Socket { address, cause } => { let _: std::net::SocketAddr = address; let _: std::io::Error = cause; }
    recorder::Error::NoBoard => {}
    recorder::Error::NoAnswer(a) => { let _: std::net::IpAddr = a; }
    recorder::Error::NoData => {}
    recorder::Error::Refused { command, reply } => { let _: String = command; let _: String = reply; }
    recorder::Error::ChipIds(a) => { let _: [u8; 2] = a; }
    recorder::Error::ReadBack { register, read, wanted } => { let _: String = register; let _: [u8; 2] = read; let _: [u8; 2] = wanted; }
    recorder::Error::Serial { port, cause } => { let _: String = port; let _: String = cause; }
    recorder::Error::Exists(a) => { let _: PathBuf = a; }
    recorder::Error::Disk { path, cause } => { let _: PathBuf = path; let _: String = cause; }
    recorder::Error::Interrupted => {}
    recorder::Error::Reading(a) => { let _: recording::Error = a; }
    _ => {}
} } };

const _: () = { fn has<T: Clone + Debug + PartialEq + Send + Sync + serde::Serialize>() {} let _ = has::<recorder::Finding>; };
const _: () = { fn f(it: recorder::Finding) { let _: &'static str = it.test; } };
const _: () = { fn f(it: recorder::Finding) { let _: Option<usize> = it.channel; } };
const _: () = { fn f(it: recorder::Finding) { let _: Option<f64> = it.value; } };
const _: () = { fn f(it: recorder::Finding) { let _: &'static str = it.unit; } };
const _: () = { fn f(it: recorder::Finding) { let _: String = it.text; } };
const _: () = { fn f(it: recorder::Finding) { let _: recorder::Verdict = it.verdict; } };

const _: f32 = recorder::LOW_BATTERY_VOLTS;

const _: () = { fn has<T: Clone + Copy + Debug + Eq + Ord + PartialEq + PartialOrd + Send + Sync>() {} let _ = has::<recorder::Level>; };
const _: () = { fn f(it: recorder::Level) { match it {
    recorder::Level::Info => {}
    recorder::Level::Warning => {}
    recorder::Level::Alarm => {}
} } };

const _: () = { fn has<T: Debug + Send + Sync>() {} let _ = has::<recorder::MarkerPort>; };
const _: () = { fn f(a: std::net::SocketAddr) { let _: recorder::Result<recorder::MarkerPort> = recorder::MarkerPort::bind(a); } };
const _: () = { fn f(a: &recorder::MarkerPort) { let _: Option<std::net::SocketAddr> = recorder::MarkerPort::address(a); } };
const _: () = { fn f(a: recorder::MarkerPort, b: recorder::Remote) { let _: () = recorder::MarkerPort::serve(a, b); } };

const _: () = { fn has<T: Debug + Send + Sync>() {} let _ = has::<recorder::Monitor>; };
const _: () = { fn f(a: &recorder::Board, b: f64) { let _: recorder::Monitor = recorder::Monitor::new(a, b); } };
const _: () = { fn f(a: &mut recorder::Monitor, b: &recorder::Samples) { let _: () = recorder::Monitor::push(a, b); } };
const _: () = { fn f(a: &recorder::Monitor, b: usize, c: f64) { let _: Vec<(f64, f64)> = recorder::Monitor::trace(a, b, c); } };
const _: () = { fn f(a: &recorder::Monitor) { let _: Vec<recorder::ChannelReport> = recorder::Monitor::report(a); } };

const _: &str = recorder::NO_BOARD_ADVICE;

const _: () = { fn has<T: Clone + Debug + Eq + PartialEq + Send + Sync>() {} let _ = has::<recorder::Notice>; };
const _: () = { fn f(it: recorder::Notice) { let _: recorder::Level = it.level; } };
const _: () = { fn f(it: recorder::Notice) { let _: String = it.text; } };
const _: () = { fn f(recorder::Notice { level, text }: recorder::Notice) {} };

const _: () = { fn has<T: Debug + Default + Send + Sync>() {} let _ = has::<recorder::Options>; };
const _: () = { fn f(it: recorder::Options) { let _: Option<recorder::CaptureFile> = it.file; } };
const _: () = { fn f(it: recorder::Options) { let _: capture::Session = it.session; } };
const _: () = { fn f(it: recorder::Options) { let _: Option<Duration> = it.duration; } };
const _: () = { fn f(it: recorder::Options) { let _: Duration = it.patience; } };

const _: () = { fn has<T: Clone + Copy + Debug + Default + Display + Eq + PartialEq + Send + Sync>() {} let _ = has::<recorder::Phase>; };
const _: () = { fn f(it: recorder::Phase) { match it {
    recorder::Phase::Connecting => {}
    recorder::Phase::Streaming => {}
    recorder::Phase::Reconnecting => {}
    recorder::Phase::Finishing => {}
    _ => {}
} } };

const _: () = { fn has<T: Clone + Debug + Eq + PartialEq + Send + Sync + serde::Serialize>() {} let _ = has::<recorder::PortListing>; };
const _: () = { fn f(it: recorder::PortListing) { let _: String = it.name; } };
const _: () = { fn f(it: recorder::PortListing) { let _: String = it.description; } };

const _: () = { fn has<T: Clone + Copy + Debug + Default + Display + Eq + PartialEq + Send + Sync>() {} let _ = has::<recorder::Quality>; };
const _: () = { fn f(it: recorder::Quality) { match it {
    recorder::Quality::Unknown => {}
    recorder::Quality::Good => {}
    recorder::Quality::Noisy => {}
    recorder::Quality::Railed => {}
    recorder::Quality::Flat => {}
    recorder::Quality::Off => {}
    _ => {}
} } };

const _: () = { fn has<T: Debug + Default + Send + Sync>() {} let _ = has::<recorder::RailWatch>; };
const _: () = { fn f(a: &mut recorder::RailWatch, b: &recorder::Board, c: &recorder::Samples) { let _: () = recorder::RailWatch::push(a, b, c); } };
const _: () = { fn f(a: &mut recorder::RailWatch) { let _: &[usize] = recorder::RailWatch::take_new(a); } };
const _: () = { fn f(a: &recorder::RailWatch) { let _: &[usize] = recorder::RailWatch::all(a); } };

const _: () = { fn has<T: Debug + Send>() {} let _ = has::<recorder::Recorder>; };
const _: () = { fn f(a: recorder::Source, b: recorder::Options) { let _: recorder::Result<recorder::Recorder> = recorder::Recorder::start(a, b); } };
const _: () = { fn f(a: &recorder::Recorder) { let _: recorder::Remote = recorder::Recorder::remote(a); } };
const _: () = { fn f(a: &recorder::Recorder) { let _: recorder::Status = recorder::Recorder::status(a); } };
const _: () = { fn f(a: &recorder::Recorder) { fn is<'a>(_: impl Iterator<Item = recorder::Notice>) {} is(recorder::Recorder::notices(a)); } };
const _: () = { fn f(a: &recorder::Recorder) { fn is<'a>(_: impl Iterator<Item = recorder::Samples>) {} is(recorder::Recorder::samples(a)); } };
const _: () = { fn f(a: &recorder::Recorder) { let _: bool = recorder::Recorder::has_ended(a); } };
const _: () = { fn f(a: &mut recorder::Recorder) { let _: recorder::Result<()> = recorder::Recorder::finish(a); } };

const _: () = { fn has<T: Clone + Debug + Send + Sync>() {} let _ = has::<recorder::Remote>; };
const _: () = { fn f(a: &recorder::Remote, b: impl Into<String>) { let _: bool = recorder::Remote::mark(a, b); } };
const _: () = { fn f(a: &recorder::Remote) { let _: () = recorder::Remote::stop(a); } };
const _: () = { fn f(a: &recorder::Remote, b: &[u8]) { let _: () = recorder::Remote::mark_lines(a, b); } };

const _: () = { use recorder::Result; };

const _: () = { fn has<T: Clone + Debug + Default + PartialEq + Send + Sync>() {} let _ = has::<recorder::Samples>; };
const _: () = { fn f(it: recorder::Samples) { let _: usize = it.frames; } };
const _: () = { fn f(it: recorder::Samples) { let _: Vec<i32> = it.counts; } };
const _: () = { fn f(it: recorder::Samples) { let _: Option<f32> = it.battery_volts; } };
const _: () = { fn f(it: recorder::Samples) { let _: bool = it.after_gap; } };

const _: () = { fn has<T: Clone + Debug + Default + Send + Sync>() {} let _ = has::<recorder::SerialBoard>; };
const _: () = { fn f(it: recorder::SerialBoard) { let _: String = it.port; } };
const _: () = { fn f(it: recorder::SerialBoard) { let _: Option<capture::Device> = it.device; } };
const _: () = { fn f(it: recorder::SerialBoard) { let _: Option<u32> = it.baud; } };
const _: () = { fn f(it: recorder::SerialBoard) { let _: Option<f64> = it.rate; } };
const _: () = { fn f(it: recorder::SerialBoard) { let _: Option<usize> = it.chain_channels; } };
const _: () = { fn f(it: recorder::SerialBoard) { let _: Vec<wire::ChannelSettings> = it.channels; } };
const _: () = { fn f(it: recorder::SerialBoard) { let _: bool = it.simulated; } };
const _: () = { fn f(a: &recorder::SerialBoard) { let _: recorder::Result<recorder::SerialPort> = recorder::SerialBoard::open(a); } };

const _: () = { fn has<T: Debug + Send>() {} let _ = has::<recorder::SerialPort>; };
const _: () = { fn f(a: &str, b: u32) { let _: recorder::Result<recorder::SerialPort> = recorder::SerialPort::open(a, b); } };
const _: () = { fn f(a: &mut recorder::SerialPort) { let _: recorder::Result<&[u8]> = recorder::SerialPort::read(a); } };
const _: () = { fn f(a: &mut recorder::SerialPort, b: &[u8]) { let _: recorder::Result<()> = recorder::SerialPort::write(a, b); } };

const _: () = { fn has<T: Clone + Copy + Debug + Eq + PartialEq + Send + Sync + serde::Serialize>() {} let _ = has::<recorder::Sighting>; };
const _: () = { fn f(it: recorder::Sighting) { let _: std::net::IpAddr = it.address; } };
const _: () = { fn f(it: recorder::Sighting) { let _: bool = it.streaming; } };

const _: () = { fn has<T: Clone + Debug + Send + Sync>() {} let _ = has::<recorder::Sockets>; };
const _: () = { fn f(a: std::net::IpAddr, b: u16, c: u16) { let _: recorder::Result<recorder::Sockets> = recorder::Sockets::bind(a, b, c); } };
const _: () = { fn f(a: &recorder::Sockets) { let _: (u16, u16) = recorder::Sockets::ports(a); } };

const _: () = { fn has<T: Debug + Send + Sync>() {} let _ = has::<recorder::Source>; };
const _: () = { fn f(it: recorder::Source) { match it {
    recorder::Source::Meower { sockets, board, settings } => { let _: recorder::Sockets = sockets; let _: std::net::SocketAddr = board; let _: wire::Settings = settings; }
    recorder::Source::Serial(a) => { let _: recorder::SerialBoard = a; }
    _ => {}
} } };

const _: () = { fn has<T: Clone + Debug + Default + PartialEq + Send + Sync>() {} let _ = has::<recorder::Status>; };
const _: () = { fn f(it: recorder::Status) { let _: recorder::Phase = it.phase; } };
const _: () = { fn f(it: recorder::Status) { let _: Option<recorder::Board> = it.board; } };
const _: () = { fn f(it: recorder::Status) { let _: Duration = it.elapsed; } };
const _: () = { fn f(it: recorder::Status) { let _: u64 = it.frames; } };
const _: () = { fn f(it: recorder::Status) { let _: f64 = it.loss; } };
const _: () = { fn f(it: recorder::Status) { let _: u64 = it.markers; } };
const _: () = { fn f(it: recorder::Status) { let _: Option<f32> = it.battery_volts; } };
const _: () = { fn f(it: recorder::Status) { let _: Option<Duration> = it.disk_time_left; } };
const _: () = { fn f(it: recorder::Status) { let _: Option<String> = it.disk_trouble; } };
const _: () = { fn f(it: recorder::Status) { let _: recorder::Counters = it.counters; } };

const _: () = { fn has<T: Clone + Copy + Debug + Display + Eq + Ord + PartialEq + PartialOrd + Send + Sync + serde::Serialize>() {} let _ = has::<recorder::Verdict>; };
const _: () = { fn f(it: recorder::Verdict) { match it {
    recorder::Verdict::Pass => {}
    recorder::Verdict::Warn => {}
    recorder::Verdict::Fail => {}
} } };

const _: () = { fn has<T: Clone + Default + Send + Sync>() {} let _ = has::<recorder::WifiSettings>; };
const _: () = { fn f(it: recorder::WifiSettings) { let _: String = it.ssid; } };
const _: () = { fn f(it: recorder::WifiSettings) { let _: String = it.password; } };
const _: () = { fn f(it: recorder::WifiSettings) { let _: Option<u16> = it.control_port; } };
const _: () = { fn f(it: recorder::WifiSettings) { let _: Option<u16> = it.data_port; } };
const _: () = { fn f(it: recorder::WifiSettings) { let _: Option<std::net::Ipv4Addr> = it.host; } };
const _: () = { fn f(a: &recorder::WifiSettings, b: &str) { let _: recorder::Result<()> = recorder::WifiSettings::apply(a, b); } };

const _: () = { fn f(a: &recorder::Sockets, b: std::net::SocketAddr, c: wire::Rate, d: Duration, e: &dyn Fn() -> bool) { let _: recorder::Result<Vec<recorder::Finding>> = recorder::check_board(a, b, c, d, e); } };
const _: () = { fn f(a: &recorder::Sockets, b: Duration, c: impl FnMut(Duration, bool) -> std::ops::ControlFlow<()>) { let _: Vec<recorder::Sighting> = recorder::find_boards(a, b, c); } };
const _: () = { fn f(a: capture::Device, b: usize) { let _: Option<wire::serial::Framing> = recorder::framing(a, b); } };
const _: () = { fn f(a: Duration) { let _: String = recorder::roughly(a); } };
const _: () = { fn f(a: &recorder::Sockets, b: std::net::SocketAddr, c: &str, d: Duration) { let _: recorder::Result<Option<Vec<u8>>> = recorder::send_command(a, b, c, d); } };
const _: () = { fn f() { let _: recorder::Result<Vec<recorder::PortListing>> = recorder::serial_ports(); } };
const _: () = { fn f(a: capture::Device) { let _: [u8; 2] = recorder::start_and_stop(a); } };

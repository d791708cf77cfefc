//! `meower-sim` as released in 0.1.0.

use super::*;

const _: () = { fn has<T: Clone + Debug + Eq + PartialEq + Send + Sync>() {} let _ = has::<sim::Arrival>; };
const _: () = { fn f(it: sim::Arrival) { let _: Duration = it.time; } };
const _: () = { fn f(it: sim::Arrival) { let _: firmware::Port = it.port; } };
const _: () = { fn f(it: sim::Arrival) { let _: Option<std::net::IpAddr> = it.to; } };
const _: () = { fn f(it: sim::Arrival) { let _: bool = it.foreign; } };
const _: () = { fn f(it: sim::Arrival) { let _: Vec<u8> = it.payload; } };
const _: () = { fn f(it: sim::Arrival) { let _: Vec<sim::TrueFrame> = it.frames; } };

const _: () = { fn has<T: Clone + Copy + Debug + Eq + PartialEq + Send + Sync>() {} let _ = has::<sim::Breakage>; };
const _: () = { fn f(it: sim::Breakage) { match it {
    sim::Breakage::Flat => {}
    sim::Breakage::Noisy => {}
    sim::Breakage::Railed => {}
    sim::Breakage::Loose => {}
    _ => {}
} } };

const _: () = { use sim::Device; };

const _: () = { fn has<T: Clone + Debug + Default + PartialEq + Send + Sync>() {} let _ = has::<sim::Eeg>; };
const _: () = { fn f(it: sim::Eeg) { let _: wire::Mains = it.mains; } };
const _: () = { fn f(it: sim::Eeg) { let _: bool = it.no_hum; } };
const _: () = { fn f(it: sim::Eeg) { let _: Option<Duration> = it.eyes; } };
const _: () = { fn f(it: sim::Eeg) { let _: Vec<String> = it.labels; } };

const _: () = { fn has<T: Debug + Display + Send + Sync + std::error::Error>() {} let _ = has::<sim::Error>; };
const _: () = { fn f(it: sim::Error) { match it {
    sim::Error::Options(a) => { let _: String = a; }
    sim::Error::Replay(a) => { let _: String = a; }
    sim::Error::Io { action, cause } => { let _: String = action; let _: std::io::Error = cause; }
    _ => {}
} } };

const _: () = { fn has<T: Clone + Debug + Default + PartialEq + Send + Sync>() {} let _ = has::<sim::Faults>; };
const _: () = { fn f(it: sim::Faults) { let _: f64 = it.loss; } };
const _: () = { fn f(it: sim::Faults) { let _: f64 = it.skipped_frames; } };
const _: () = { fn f(it: sim::Faults) { let _: f64 = it.duplicates; } };
const _: () = { fn f(it: sim::Faults) { let _: f64 = it.reordering; } };
const _: () = { fn f(it: sim::Faults) { let _: f64 = it.command_loss; } };
const _: () = { fn f(it: sim::Faults) { let _: f64 = it.reply_loss; } };
const _: () = { fn f(it: sim::Faults) { let _: f64 = it.malformed; } };
const _: () = { fn f(it: sim::Faults) { let _: f64 = it.foreign; } };
const _: () = { fn f(it: sim::Faults) { let _: bool = it.wifi_delays; } };
const _: () = { fn f(it: sim::Faults) { let _: f64 = it.jitter; } };
const _: () = { fn f(it: sim::Faults) { let _: Option<f64> = it.clock_error; } };
const _: () = { fn f(it: sim::Faults) { let _: f64 = it.clock_wander; } };
const _: () = { fn f(it: sim::Faults) { let _: f64 = it.timestamp_error; } };
const _: () = { fn f(it: sim::Faults) { let _: Option<Duration> = it.wrap_after; } };
const _: () = { fn f(it: sim::Faults) { let _: Vec<Duration> = it.absurd_timestamps; } };
const _: () = { fn f(it: sim::Faults) { let _: Vec<sim::Span> = it.outages; } };
const _: () = { fn f(it: sim::Faults) { let _: Vec<sim::Span> = it.wifi_drops; } };
const _: () = { fn f(it: sim::Faults) { let _: Vec<sim::Span> = it.stalls; } };
const _: () = { fn f(it: sim::Faults) { let _: Vec<Duration> = it.reboots; } };
const _: () = { fn f(it: sim::Faults) { let _: bool = it.used_board; } };
const _: () = { fn f(it: sim::Faults) { let _: Vec<(usize, sim::Breakage)> = it.broken_channels; } };
const _: () = { fn f(it: sim::Faults) { let _: f64 = it.lost_bytes; } };
const _: () = { fn f(it: sim::Faults) { let _: f64 = it.extra_bytes; } };
const _: () = { fn f(it: sim::Faults) { let _: Option<Duration> = it.bursts; } };
const _: () = { fn f(it: sim::Faults) { let _: bool = it.dongle_failure; } };
const _: () = { fn f(it: sim::Faults) { let _: Vec<sim::Span> = it.unplugged; } };

const _: () = { use sim::Generation; };
const _: Duration = sim::MINIMUM_DELAY;

const _: () = { fn has<T: Clone + Debug + Eq + PartialEq + Send + Sync>() {} let _ = has::<sim::PlacedFrame>; };
const _: () = { fn f(it: sim::PlacedFrame) { let _: u64 = it.sample; } };
const _: () = { fn f(it: sim::PlacedFrame) { let _: Duration = it.time; } };
const _: () = { fn f(it: sim::PlacedFrame) { let _: u32 = it.run; } };
const _: () = { fn f(it: sim::PlacedFrame) { let _: Vec<i32> = it.counts; } };

const _: () = { use sim::Port; };

const _: () = { fn has<T: Debug + Send + Sync>() {} let _ = has::<sim::PtyBoard>; };
const _: () = { fn f(a: &sim::Simulation, b: Option<&Path>) { let _: sim::Result<sim::PtyBoard> = sim::PtyBoard::spawn(a, b); } };
const _: () = { fn f(a: &sim::PtyBoard) { let _: &Path = sim::PtyBoard::path(a); } };
const _: () = { fn f(a: &sim::PtyBoard) { let _: bool = sim::PtyBoard::is_running(a); } };
const _: () = { fn f(a: sim::PtyBoard) { let _: sim::Result<()> = sim::PtyBoard::stop(a); } };

const _: () = { fn has<T: Clone + Debug + Send + Sync>() {} let _ = has::<sim::Replay>; };
const _: () = { fn f(a: recording::Recording) { let _: sim::Result<sim::Replay> = sim::Replay::new(a); } };
const _: () = { fn f(a: &sim::Replay) { let _: &recording::Recording = sim::Replay::recording(a); } };
const _: () = { fn f(a: &sim::Replay) { fn is<'a>(_: impl Iterator<Item = &'a recording::Channel>) {} is(sim::Replay::channels(a)); } };
const _: () = { fn f(a: &recording::Channel) { let _: Option<wire::Gain> = sim::Replay::gain_of(a); } };

const _: () = { use sim::Result; };

const _: () = { fn has<T: Clone + Debug + PartialEq + Send + Sync>() {} let _ = has::<sim::Script>; };
const _: () = { fn f(it: sim::Script) { let _: Duration = it.duration; } };
const _: () = { fn f(it: sim::Script) { let _: u64 = it.start_nanos; } };
const _: () = { fn f(it: sim::Script) { let _: wire::Settings = it.settings; } };
const _: () = { fn f(it: sim::Script) { let _: capture::Session = it.session; } };
const _: () = { fn f(it: sim::Script) { let _: Vec<(Duration, String)> = it.markers; } };
const _: () = { fn f(it: sim::Script) { let _: Vec<sim::Span> = it.sleeps; } };
const _: () = { fn f(it: sim::Script) { let _: Vec<(Duration, f64)> = it.clock_steps; } };
const _: () = { fn f(it: sim::Script) { let _: bool = it.keep_frames; } };
const _: () = { fn f(a: Duration) { let _: sim::Script = sim::Script::new(a); } };

const _: () = { fn has<T: Clone + Debug + Eq + PartialEq + Send + Sync>() {} let _ = has::<sim::SerialArrival>; };
const _: () = { fn f(it: sim::SerialArrival) { let _: Duration = it.time; } };
const _: () = { fn f(it: sim::SerialArrival) { let _: sim::SerialEvent = it.event; } };
const _: () = { fn f(it: sim::SerialArrival) { let _: Vec<(sim::TrueFrame, Vec<i32>)> = it.frames; } };

const _: () = { fn has<T: Send + Sync>() {} let _ = has::<sim::SerialBoard>; };
const _: () = { fn f(a: &sim::Simulation) { let _: sim::Result<sim::SerialBoard> = sim::SerialBoard::new(a); } };
const _: () = { fn f(a: &sim::SerialBoard) { let _: Duration = sim::SerialBoard::now(a); } };
const _: () = { fn f(a: &mut sim::SerialBoard, b: &[u8]) { let _: () = sim::SerialBoard::send(a, b); } };
const _: () = { fn f(a: &mut sim::SerialBoard) { let _: () = sim::SerialBoard::reopen(a); } };
const _: () = { fn f(a: &mut sim::SerialBoard, b: Duration) { let _: Option<sim::SerialArrival> = sim::SerialBoard::poll(a, b); } };
const _: () = { fn f(a: &sim::SerialBoard) { let _: Duration = sim::SerialBoard::poll_timeout(a); } };
const _: () = { fn f(a: &sim::SerialBoard) { let _: &[wire::ChannelSettings] = sim::SerialBoard::channels(a); } };
const _: () = { fn f(a: &sim::SerialBoard) { let _: Option<Duration> = sim::SerialBoard::first_start(a); } };
const _: () = { fn f(a: &sim::SerialBoard) { let _: f64 = sim::SerialBoard::position(a); } };

const _: () = { fn has<T: Clone + Debug + Eq + PartialEq + Send + Sync>() {} let _ = has::<sim::SerialEvent>; };
const _: () = { fn f(it: sim::SerialEvent) { match it {
    sim::SerialEvent::Bytes(a) => { let _: Vec<u8> = a; }
    sim::SerialEvent::Unplugged => {}
    sim::SerialEvent::Plugged => {}
} } };

const _: () = { fn has<T: Clone + Debug + Default + Send + Sync>() {} let _ = has::<sim::Signal>; };
const _: () = { fn f(it: sim::Signal) { match it {
    sim::Signal::Eeg(a) => { let _: sim::Eeg = a; }
    sim::Signal::Replay(a) => { let _: sim::Replay = a; }
    _ => {}
} } };
const _: () = { fn f(a: &sim::Signal) { let _: sim::Result<()> = sim::Signal::check(a); } };

const _: () = { fn has<T: Clone + Debug + Default + Send + Sync>() {} let _ = has::<sim::Simulation>; };
const _: () = { fn f(it: sim::Simulation) { let _: u64 = it.seed; } };
const _: () = { fn f(it: sim::Simulation) { let _: capture::Device = it.device; } };
const _: () = { fn f(it: sim::Simulation) { let _: Option<usize> = it.channels; } };
const _: () = { fn f(it: sim::Simulation) { let _: firmware::Generation = it.generation; } };
const _: () = { fn f(it: sim::Simulation) { let _: sim::Signal = it.signal; } };
const _: () = { fn f(it: sim::Simulation) { let _: sim::Faults = it.faults; } };
const _: () = { fn f(a: &sim::Simulation) { let _: usize = sim::Simulation::channel_count(a); } };

const _: () = { fn has<T: Clone + Copy + Debug + Eq + PartialEq + Send + Sync>() {} let _ = has::<sim::Span>; };
const _: () = { fn f(it: sim::Span) { let _: Duration = it.at; } };
const _: () = { fn f(it: sim::Span) { let _: Duration = it.length; } };
const _: () = { fn f(sim::Span { at, length }: sim::Span) {} };
const _: () = { fn f(a: f64, b: f64) { let _: sim::Span = sim::Span::seconds(a, b); } };

const _: () = { fn has<T: Clone + Copy + Debug + Eq + PartialEq + Send + Sync>() {} let _ = has::<sim::TrueFrame>; };
const _: () = { fn f(it: sim::TrueFrame) { let _: u64 = it.conversion; } };
const _: () = { fn f(it: sim::TrueFrame) { let _: Duration = it.time; } };
const _: () = { fn f(it: sim::TrueFrame) { let _: u32 = it.run; } };

const _: () = { fn has<T: Clone + Debug + Default + PartialEq + Send + Sync>() {} let _ = has::<sim::Truth>; };
const _: () = { fn f(it: sim::Truth) { let _: Vec<sim::PlacedFrame> = it.frames; } };
const _: () = { fn f(it: sim::Truth) { let _: Vec<(f64, String)> = it.markers; } };
const _: () = { fn f(it: sim::Truth) { let _: u64 = it.samples; } };

const _: () = { fn has<T: Debug + Send + Sync>() {} let _ = has::<sim::UdpBoard>; };
const _: () = { fn f(a: &sim::Simulation, b: &sim::UdpOptions) { let _: sim::Result<sim::UdpBoard> = sim::UdpBoard::spawn(a, b); } };
const _: () = { fn f(a: &sim::UdpBoard) { let _: std::net::SocketAddr = sim::UdpBoard::address(a); } };
const _: () = { fn f(a: &sim::UdpBoard) { let _: bool = sim::UdpBoard::is_running(a); } };
const _: () = { fn f(a: sim::UdpBoard) { let _: sim::Result<()> = sim::UdpBoard::stop(a); } };

const _: () = { fn has<T: Clone + Debug + Default + Eq + PartialEq + Send + Sync>() {} let _ = has::<sim::UdpOptions>; };
const _: () = { fn f(it: sim::UdpOptions) { let _: std::net::SocketAddrV4 = it.bind; } };
const _: () = { fn f(it: sim::UdpOptions) { let _: Vec<std::net::Ipv4Addr> = it.hosts; } };
const _: () = { fn f(it: sim::UdpOptions) { let _: u16 = it.control_port; } };
const _: () = { fn f(it: sim::UdpOptions) { let _: u16 = it.data_port; } };
const _: () = { fn f(a: u16, b: u16) { let _: sim::UdpOptions = sim::UdpOptions::loopback(a, b); } };

const _: () = { fn f(a: &sim::Simulation) { let _: sim::VirtualBoard = sim::VirtualBoard::new(a); } };
const _: () = { fn f(a: &sim::VirtualBoard) { let _: Duration = sim::VirtualBoard::now(a); } };
const _: () = { fn f(a: &mut sim::VirtualBoard, b: Duration, c: std::net::IpAddr, d: &[u8]) { let _: () = sim::VirtualBoard::send(a, b, c, d); } };
const _: () = { fn f(a: &mut sim::VirtualBoard, b: Duration) { let _: Option<sim::Arrival> = sim::VirtualBoard::poll(a, b); } };
const _: () = { fn f(a: &sim::VirtualBoard) { let _: Duration = sim::VirtualBoard::poll_timeout(a); } };
const _: () = { fn f(a: &sim::VirtualBoard) { let _: wire::Settings = sim::VirtualBoard::settings(a); } };
const _: () = { fn f(a: &sim::VirtualBoard) { let _: bool = sim::VirtualBoard::is_streaming(a); } };
const _: () = { fn f(a: &sim::VirtualBoard) { let _: Option<Duration> = sim::VirtualBoard::first_start(a); } };
const _: () = { fn f(a: &sim::VirtualBoard) { let _: f64 = sim::VirtualBoard::position(a); } };
const _: () = { fn f(a: &sim::VirtualBoard) { let _: u32 = sim::VirtualBoard::run(a); } };

const _: () = { fn f(a: impl AsRef<Path>) { let _: bool = sim::is_simulated_port(a); } };
const _: () = { fn f(a: &sim::Simulation, b: &sim::Script, c: impl std::io::Write) { let _: sim::Result<sim::Truth> = sim::write_capture(a, b, c); } };
const _: () = { fn f(a: &sim::Simulation, b: &sim::Script, c: impl std::io::Write, d: &recording::Progress) { let _: sim::Result<sim::Truth> = sim::write_capture_with_progress(a, b, c, d); } };

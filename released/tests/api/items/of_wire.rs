//! `meower-wire` as released in 0.1.0.

use super::*;

const _: &[u8] = wire::BEACON;
const _: usize = wire::CHANNELS;
const _: u16 = wire::CONTROL_PORT;

const _: () = { fn has<T: Clone + Copy + Debug + Default + Eq + PartialEq + Send + Sync + serde::Serialize + serde::de::DeserializeOwned>() {} let _ = has::<wire::ChannelSettings>; };
const _: () = { fn f(it: wire::ChannelSettings) { let _: wire::Gain = it.gain; } };
const _: () = { fn f(it: wire::ChannelSettings) { let _: bool = it.powered; } };
const _: () = { fn f(it: wire::ChannelSettings) { let _: wire::Input = it.input; } };
const _: () = { fn f(it: wire::ChannelSettings) { let _: bool = it.srb2; } };
const _: () = { fn f(wire::ChannelSettings { gain, powered, input, srb2 }: wire::ChannelSettings) {} };
const _: () = { fn f(a: u8) { let _: Option<wire::ChannelSettings> = wire::ChannelSettings::from_register(a); } };
const _: () = { fn f(a: &wire::ChannelSettings) { let _: u8 = wire::ChannelSettings::to_register(a); } };

const _: () = { fn has<T: Clone + Copy + Debug + Display + Eq + PartialEq + Send + Sync>() {} let _ = has::<wire::Channels>; };
const _: wire::Channels = wire::Channels::ALL;
const _: () = { fn f(a: usize) { let _: Option<wire::Channels> = wire::Channels::one(a); } };
const _: () = { fn f(a: wire::Channels) { let _: Range<usize> = wire::Channels::indices(a); } };

const _: () = { fn has<T: Clone + Copy + Debug + Eq + PartialEq + Send + Sync>() {} let _ = has::<wire::Chips>; };
const _: () = { fn f(it: wire::Chips) { match it {
    wire::Chips::Master => {}
    wire::Chips::Slave => {}
    wire::Chips::Both => {}
} } };
const _: () = { fn f(a: wire::Chips) { let _: Range<usize> = wire::Chips::indices(a); } };

const _: () = { fn has<T: Clone + Copy + Debug + Display + Eq + PartialEq + Send + Sync + std::str::FromStr>() {} let _ = has::<wire::Command>; };
const _: () = { fn f(it: wire::Command) { match it {
    wire::Command::Start => {}
    wire::Command::Stop => {}
    wire::Command::ResetAdc => {}
    wire::Command::Reboot => {}
    wire::Command::EraseFlash => {}
    wire::Command::Switch(a, b) => { let _: wire::Switch = a; let _: bool = b; }
    wire::Command::Mains(a) => { let _: wire::Mains = a; }
    wire::Command::DcCutoff(a) => { let _: wire::DcCutoff = a; }
    wire::Command::DigitalGain(a) => { let _: wire::DigitalGain = a; }
    wire::Command::Rate(a) => { let _: wire::Rate = a; }
    wire::Command::Gain(a, b) => { let _: wire::Channels = a; let _: wire::Gain = b; }
    wire::Command::Power(a, b) => { let _: wire::Channels = a; let _: bool = b; }
    wire::Command::Input(a, b) => { let _: wire::Channels = a; let _: wire::Input = b; }
    wire::Command::Srb2(a, b) => { let _: wire::Channels = a; let _: bool = b; }
    wire::Command::Spi(a) => { let _: wire::SpiTransfer = a; }
    _ => {}
} } };
const _: () = { fn f(a: &[u8]) { let _: Result<wire::Command, wire::ParseCommandError> = wire::Command::parse(a); } };
const _: () = { fn f(a: &wire::Command) { let _: bool = wire::Command::expects_reply(a); } };
const _: () = { fn f(a: &wire::Command) { let _ = wire::Command::confirmation(a); } };
const _: () = { fn f(a: &wire::Command, b: &[u8]) { let _: wire::ReplyMatch = wire::Command::check_reply(a, b); } };
const _: () = { fn f(a: &wire::Command) { let _: bool = wire::Command::is_usr(a); } };
const _: () = { fn f(a: &wire::Command) { let _: bool = wire::Command::stops_stream(a); } };
const _: () = { fn f(a: &wire::Command, b: &mut wire::Settings, c: &mut wire::FilterSwitches) { let _: () = wire::Command::apply(a, b, c); } };

const _: u16 = wire::DATA_PORT;

const _: () = { fn has<T: Clone + Copy + Debug + Send + Sync>() {} let _ = has::<wire::Datagram<'static>>; };
const _: () = { fn f<'a>(a: &'a [u8]) { let _: Result<wire::Datagram<'a>, wire::DatagramError> = wire::Datagram::parse(a); } };
const _: () = { fn f<'a>(a: &wire::Datagram<'a>) { let _: &'a [[u8; 52]] = wire::Datagram::frame_bytes(a); } };
const _: () = { fn f<'a>(a: &wire::Datagram<'a>) { fn is<'a>(_: impl ExactSizeIterator<Item = wire::Frame>) {} is(wire::Datagram::frames(a)); } };
const _: () = { fn f<'a>(a: &wire::Datagram<'a>) { fn is<'a>(_: impl ExactSizeIterator<Item = u32>) {} is(wire::Datagram::ticks(a)); } };
const _: () = { fn f<'a>(a: &wire::Datagram<'a>) { let _: f32 = wire::Datagram::battery_volts(a); } };

const _: () = { fn has<T: Clone + Copy + Debug + Display + Eq + PartialEq + Send + Sync + std::error::Error>() {} let _ = has::<wire::DatagramError>; };
const _: () = { fn f(it: wire::DatagramError) { let _: usize = it.length; } };
const _: () = { fn f(wire::DatagramError { length }: wire::DatagramError) {} };

const _: () = { fn has<T: Clone + Copy + Debug + Default + Display + Eq + Ord + PartialEq + PartialOrd + Send + Sync + TryFrom<f64> + serde::Serialize + serde::de::DeserializeOwned + std::hash::Hash + std::str::FromStr>() {} let _ = has::<wire::DcCutoff>; };
const _: wire::DcCutoff = wire::DcCutoff::LOWEST;
const _: () = { fn f(a: f64) { let _: Result<wire::DcCutoff, wire::InvalidValue> = wire::DcCutoff::new(a); } };
const _: () = { fn f(a: wire::DcCutoff) { let _: f64 = wire::DcCutoff::get(a); } };
const _: () = { fn f(a: wire::DcCutoff) { let _: usize = wire::DcCutoff::index(a); } };
const _: () = { fn f() { fn is<'a>(_: impl DoubleEndedIterator<Item = wire::DcCutoff> + Clone) {} is(wire::DcCutoff::all()); } };

const _: () = { fn has<T: Clone + Copy + Debug + Default + Display + Eq + Ord + PartialEq + PartialOrd + Send + Sync + TryFrom<u32> + serde::Serialize + serde::de::DeserializeOwned + std::hash::Hash + std::str::FromStr>() {} let _ = has::<wire::DigitalGain>; };
const _: wire::DigitalGain = wire::DigitalGain::LOWEST;
const _: () = { fn f(a: u32) { let _: Result<wire::DigitalGain, wire::InvalidValue> = wire::DigitalGain::new(a); } };
const _: () = { fn f(a: wire::DigitalGain) { let _: u32 = wire::DigitalGain::get(a); } };
const _: () = { fn f(a: wire::DigitalGain) { let _: usize = wire::DigitalGain::index(a); } };
const _: () = { fn f() { fn is<'a>(_: impl DoubleEndedIterator<Item = wire::DigitalGain> + Clone) {} is(wire::DigitalGain::all()); } };

const _: usize = wire::FRAME_BYTES;

const _: () = { fn has<T: Clone + Copy + Debug + Default + Eq + PartialEq + Send + Sync>() {} let _ = has::<wire::FilterSwitches>; };
const _: () = { fn f(it: wire::FilterSwitches) { let _: bool = it.master; } };
const _: () = { fn f(it: wire::FilterSwitches) { let _: wire::Filters = it.own; } };
const _: () = { fn f(wire::FilterSwitches { master, own }: wire::FilterSwitches) {} };
const _: () = { fn f(a: &wire::FilterSwitches) { let _: wire::Filters = wire::FilterSwitches::running(a); } };

const _: () = { fn has<T: Clone + Copy + Debug + Default + Display + Eq + PartialEq + Send + Sync + serde::Serialize + serde::de::DeserializeOwned>() {} let _ = has::<wire::Filters>; };
const _: () = { fn f(it: wire::Filters) { let _: bool = it.equalizer; } };
const _: () = { fn f(it: wire::Filters) { let _: bool = it.dc; } };
const _: () = { fn f(it: wire::Filters) { let _: bool = it.notch; } };
const _: () = { fn f(it: wire::Filters) { let _: bool = it.harmonic; } };
const _: () = { fn f(it: wire::Filters) { let _: wire::DcCutoff = it.dc_cutoff; } };
const _: () = { fn f(it: wire::Filters) { let _: wire::Mains = it.mains; } };
const _: () = { fn f(wire::Filters { equalizer, dc, notch, harmonic, dc_cutoff, mains }: wire::Filters) {} };
const _: () = { fn f(a: &wire::Filters) { let _: bool = wire::Filters::any(a); } };

const _: () = { fn has<T: Clone + Copy + Debug + Default + Eq + PartialEq + Send + Sync>() {} let _ = has::<wire::Frame>; };
const _: () = { fn f(it: wire::Frame) { let _: [i32; 16] = it.counts; } };
const _: () = { fn f(it: wire::Frame) { let _: u32 = it.ticks; } };
const _: () = { fn f(wire::Frame { counts, ticks }: wire::Frame) {} };
const _: () = { fn f(a: &[u8; 52]) { let _: wire::Frame = wire::Frame::from_bytes(a); } };
const _: () = { fn f(a: &wire::Frame) { let _: [u8; 52] = wire::Frame::to_bytes(a); } };

const _: () = { fn has<T: Clone + Copy + Debug + Default + Display + Eq + Ord + PartialEq + PartialOrd + Send + Sync + TryFrom<u32> + serde::Serialize + serde::de::DeserializeOwned + std::hash::Hash + std::str::FromStr>() {} let _ = has::<wire::Gain>; };
const _: wire::Gain = wire::Gain::LOWEST;
const _: () = { fn f(a: u32) { let _: Result<wire::Gain, wire::InvalidValue> = wire::Gain::new(a); } };
const _: () = { fn f(a: wire::Gain) { let _: u32 = wire::Gain::get(a); } };
const _: () = { fn f(a: wire::Gain) { let _: usize = wire::Gain::index(a); } };
const _: () = { fn f() { fn is<'a>(_: impl DoubleEndedIterator<Item = wire::Gain> + Clone) {} is(wire::Gain::all()); } };
const _: wire::Gain = wire::Gain::HIGHEST;
const _: () = { fn f(a: wire::Gain, b: wire::DigitalGain) { let _: f64 = wire::Gain::microvolts_per_count(a, b); } };

const _: Duration = wire::HOST_TIMEOUT;

const _: () = { fn has<T: Clone + Copy + Debug + Default + Display + Eq + PartialEq + Send + Sync + serde::Serialize + serde::de::DeserializeOwned + std::hash::Hash + std::str::FromStr>() {} let _ = has::<wire::Input>; };
const _: () = { fn f(it: wire::Input) { match it {
    wire::Input::Normal => {}
    wire::Input::Shorted => {}
    wire::Input::BiasMeas => {}
    wire::Input::Mvdd => {}
    wire::Input::Temp => {}
    wire::Input::Test => {}
    wire::Input::BiasDrp => {}
    wire::Input::BiasDrn => {}
} } };
const _: [wire::Input; 8] = wire::Input::ALL;
const _: () = { fn f(a: wire::Input) { let _: &'static str = wire::Input::name(a); } };

const _: () = { fn has<T: Clone + Copy + Debug + Display + Eq + PartialEq + Send + Sync + std::error::Error>() {} let _ = has::<wire::InvalidValue>; };

const _: &[u8] = wire::KEEP_ALIVE;
const _: usize = wire::MAX_COMMAND_BYTES;
const _: usize = wire::MAX_DATAGRAM_BYTES;
const _: usize = wire::MAX_FRAMES;

const _: () = { fn has<T: Clone + Copy + Debug + Default + Display + Eq + Ord + PartialEq + PartialOrd + Send + Sync + TryFrom<u32> + serde::Serialize + serde::de::DeserializeOwned + std::hash::Hash + std::str::FromStr>() {} let _ = has::<wire::Mains>; };
const _: wire::Mains = wire::Mains::LOWEST;
const _: () = { fn f(a: u32) { let _: Result<wire::Mains, wire::InvalidValue> = wire::Mains::new(a); } };
const _: () = { fn f(a: wire::Mains) { let _: u32 = wire::Mains::get(a); } };
const _: () = { fn f(a: wire::Mains) { let _: usize = wire::Mains::index(a); } };
const _: () = { fn f() { fn is<'a>(_: impl DoubleEndedIterator<Item = wire::Mains> + Clone) {} is(wire::Mains::all()); } };

const _: &[u8] = wire::OLD_BEACON;
const _: &[u8] = wire::OLD_KEEP_ALIVE;

const _: () = { fn has<T: Clone + Copy + Debug + Display + Eq + From<wire::InvalidValue> + PartialEq + Send + Sync + std::error::Error>() {} let _ = has::<wire::ParseCommandError>; };
const _: () = { fn f(it: wire::ParseCommandError) { match it {
    wire::ParseCommandError::UnknownFamily => {}
    wire::ParseCommandError::UnknownSysWord => {}
    wire::ParseCommandError::UnknownUsrWord => {}
    wire::ParseCommandError::Value(a) => { let _: wire::InvalidValue = a; }
    wire::ParseCommandError::Channel => {}
    wire::ParseCommandError::State => {}
    wire::ParseCommandError::Spi => {}
    _ => {}
} } };

const _: () = { fn has<T: Clone + Copy + Debug + Default + Display + Eq + Ord + PartialEq + PartialOrd + Send + Sync + TryFrom<u32> + serde::Serialize + serde::de::DeserializeOwned + std::hash::Hash + std::str::FromStr>() {} let _ = has::<wire::Rate>; };
const _: () = { fn f(a: u8) { let _: Option<wire::Rate> = wire::Rate::from_config1(a); } };
const _: () = { fn f(a: wire::Rate, b: u8) { let _: u8 = wire::Rate::to_config1(a, b); } };
const _: wire::Rate = wire::Rate::LOWEST;
const _: () = { fn f(a: u32) { let _: Result<wire::Rate, wire::InvalidValue> = wire::Rate::new(a); } };
const _: () = { fn f(a: wire::Rate) { let _: u32 = wire::Rate::get(a); } };
const _: () = { fn f(a: wire::Rate) { let _: usize = wire::Rate::index(a); } };
const _: () = { fn f() { fn is<'a>(_: impl DoubleEndedIterator<Item = wire::Rate> + Clone) {} is(wire::Rate::all()); } };
const _: () = { fn f(a: wire::Rate) { let _: usize = wire::Rate::frames_per_datagram(a); } };

const _: () = { fn has<T: Clone + Copy + Debug + Eq + PartialEq + Send + Sync>() {} let _ = has::<wire::Reply<'static>>; };
const _: () = { fn f<'a>(it: wire::Reply<'a>) { match it {
    wire::Reply::Ok(a) => { let _: &'a str = a; }
    wire::Reply::Err(a) => { let _: &'a str = a; }
    wire::Reply::Raw(a) => { let _: &'a [u8] = a; }
} } };
const _: () = { fn f<'a>(a: &'a [u8]) { let _: wire::Reply<'a> = wire::Reply::parse(a); } };

const _: () = { fn has<T: Clone + Copy + Debug + Eq + PartialEq + Send + Sync>() {} let _ = has::<wire::ReplyMatch>; };
const _: () = { fn f(it: wire::ReplyMatch) { match it {
    wire::ReplyMatch::Confirms => {}
    wire::ReplyMatch::Refuses => {}
    wire::ReplyMatch::Unrelated => {}
} } };

const _: &[u8] = wire::SIMULATOR_MARK;

const _: () = { fn has<T: Clone + Copy + Debug + Default + Eq + PartialEq + Send + Sync + serde::Serialize + serde::de::DeserializeOwned>() {} let _ = has::<wire::Settings>; };
const _: () = { fn f(it: wire::Settings) { let _: wire::Rate = it.rate; } };
const _: () = { fn f(it: wire::Settings) { let _: wire::DigitalGain = it.digital_gain; } };
const _: () = { fn f(it: wire::Settings) { let _: wire::Filters = it.filters; } };
const _: () = { fn f(it: wire::Settings) { let _: [wire::ChannelSettings; 16] = it.channels; } };
const _: () = { fn f(wire::Settings { rate, digital_gain, filters, channels }: wire::Settings) {} };

const _: () = { fn has<T: Clone + Copy + Debug + Display + Eq + PartialEq + Send + Sync>() {} let _ = has::<wire::SpiTransfer>; };
const _: usize = wire::SpiTransfer::MAX_BYTES;
const _: () = { fn f(a: wire::Chips, b: &[u8]) { let _: Option<wire::SpiTransfer> = wire::SpiTransfer::new(a, b); } };
const _: () = { fn f(a: wire::Chips, b: wire::registers::Register, c: u8) { let _: wire::SpiTransfer = wire::SpiTransfer::write(a, b, c); } };
const _: () = { fn f(a: wire::registers::Register) { let _: wire::SpiTransfer = wire::SpiTransfer::read(a); } };
const _: () = { fn f() { let _: wire::SpiTransfer = wire::SpiTransfer::identify(); } };
const _: () = { fn f(a: &wire::SpiTransfer) { let _: Option<wire::registers::Register> = wire::SpiTransfer::register_read(a); } };
const _: () = { fn f(a: &[u8]) { let _: Option<[u8; 2]> = wire::SpiTransfer::read_values(a); } };
const _: () = { fn f(a: &wire::SpiTransfer) { fn is<'a>(_: impl Iterator<Item = (wire::registers::Register, u8)>) {} is(wire::SpiTransfer::writes(a)); } };
const _: () = { fn f(a: &wire::SpiTransfer) { let _: wire::Chips = wire::SpiTransfer::chips(a); } };
const _: () = { fn f(a: &wire::SpiTransfer) { let _: &[u8] = wire::SpiTransfer::bytes(a); } };

const _: () = { fn has<T: Clone + Copy + Debug + Eq + PartialEq + Send + Sync>() {} let _ = has::<wire::Switch>; };
const _: () = { fn f(it: wire::Switch) { match it {
    wire::Switch::Master => {}
    wire::Switch::Equalizer => {}
    wire::Switch::Dc => {}
    wire::Switch::Notch => {}
    wire::Switch::Harmonic => {}
} } };
const _: [wire::Switch; 5] = wire::Switch::ALL;
const _: () = { fn f(a: wire::Switch, b: &mut wire::FilterSwitches) { let _: &mut bool = wire::Switch::in_set(a, b); } };

const _: u64 = wire::TICK_NANOS;
const _: () = { fn f(a: [u8; 3]) { let _: i32 = wire::count_from_be_bytes(a); } };
const _: () = { fn f(a: i32) { let _: [u8; 3] = wire::count_to_be_bytes(a); } };
const _: () = { fn f(a: &[u8]) { let _: bool = wire::is_beacon(a); } };
const _: () = { fn f(a: &[u8]) { let _: bool = wire::is_from_simulator(a); } };
const _: usize = wire::registers::CHIP_CHANNELS;
const _: u8 = wire::registers::CHIP_ID;
const _: [u8; 2] = wire::registers::CONFIG1_AT_BOOT;
const _: u8 = wire::registers::CONFIG2_AT_BOOT;
const _: [u8; 2] = wire::registers::CONFIG3_AT_BOOT;
const _: usize = wire::registers::CONVERSION_BYTES;

const _: () = { fn has<T: Clone + Copy + Debug + Display + Eq + Ord + PartialEq + PartialOrd + Send + Sync + std::hash::Hash>() {} let _ = has::<wire::registers::Register>; };
const _: usize = wire::registers::Register::COUNT;
const _: wire::registers::Register = wire::registers::Register::ID;
const _: wire::registers::Register = wire::registers::Register::CONFIG1;
const _: wire::registers::Register = wire::registers::Register::CONFIG2;
const _: wire::registers::Register = wire::registers::Register::CONFIG3;
const _: [wire::registers::Register; 8] = wire::registers::Register::CHANNEL_SETS;
const _: () = { fn f(a: u8) { let _: Option<wire::registers::Register> = wire::registers::Register::new(a); } };
const _: () = { fn f(a: wire::registers::Register) { let _: u8 = wire::registers::Register::address(a); } };
const _: () = { fn f(a: wire::registers::Register) { let _: Option<usize> = wire::registers::Register::channel(a); } };

const _: u8 = wire::registers::opcode::KIND_MASK;
const _: u8 = wire::registers::opcode::RDATA;
const _: u8 = wire::registers::opcode::RDATAC;
const _: u8 = wire::registers::opcode::RESET;
const _: u8 = wire::registers::opcode::RREG;
const _: u8 = wire::registers::opcode::SDATAC;
const _: u8 = wire::registers::opcode::START;
const _: u8 = wire::registers::opcode::STOP;
const _: u8 = wire::registers::opcode::WREG;

const _: () = { fn has<T: Clone + Copy + Debug + Eq + PartialEq + Send + Sync + std::ops::Deref>() {} let _ = has::<wire::serial::Counts>; };

const _: () = { fn has<T: Clone + Copy + Debug + Default + Eq + PartialEq + Send + Sync>() {} let _ = has::<wire::serial::CytonAux>; };
const _: () = { fn f(it: wire::serial::CytonAux) { let _: [Option<i16>; 3] = it.acceleration; } };
const _: () = { fn f(it: wire::serial::CytonAux) { let _: [Option<u16>; 3] = it.words; } };
const _: () = { fn f(it: wire::serial::CytonAux) { let _: Option<u32> = it.millis; } };

const _: () = { fn has<T: Clone + Copy + Debug + Eq + PartialEq + Send + Sync>() {} let _ = has::<wire::serial::CytonPacket>; };
const _: () = { fn f(it: wire::serial::CytonPacket) { let _: u8 = it.start; } };
const _: () = { fn f(it: wire::serial::CytonPacket) { let _: u8 = it.counter; } };
const _: () = { fn f(it: wire::serial::CytonPacket) { let _: [i32; 8] = it.counts; } };
const _: () = { fn f(it: wire::serial::CytonPacket) { let _: [u8; 6] = it.aux; } };
const _: () = { fn f(it: wire::serial::CytonPacket) { let _: u8 = it.stop; } };
const _: () = { fn f(wire::serial::CytonPacket { start, counter, counts, aux, stop }: wire::serial::CytonPacket) {} };
const _: usize = wire::serial::CytonPacket::BYTES;
const _: u8 = wire::serial::CytonPacket::START;
const _: u8 = wire::serial::CytonPacket::BOARD_START;
const _: u8 = wire::serial::CytonPacket::STOP;
const _: f64 = wire::serial::CytonPacket::G_PER_COUNT;
const _: () = { fn f(a: wire::Gain) { let _: f64 = wire::serial::CytonPacket::microvolts_per_count(a); } };
const _: () = { fn f(a: u8, b: [i32; 8]) { let _: wire::serial::CytonPacket = wire::serial::CytonPacket::new(a, b); } };
const _: () = { fn f(a: wire::serial::CytonPacket, b: [i16; 3]) { let _: wire::serial::CytonPacket = wire::serial::CytonPacket::with_acceleration(a, b); } };
const _: () = { fn f(a: &[u8]) { let _: Option<wire::serial::CytonPacket> = wire::serial::CytonPacket::parse(a); } };
const _: () = { fn f(a: &wire::serial::CytonPacket) { let _: [u8; 33] = wire::serial::CytonPacket::to_bytes(a); } };
const _: () = { fn f(a: &wire::serial::CytonPacket) { let _: wire::serial::CytonAux = wire::serial::CytonPacket::aux_values(a); } };

const _: () = { fn has<T: Clone + Debug + Send + Sync>() {} let _ = has::<wire::serial::Framer>; };
const _: () = { fn f(a: wire::serial::Framing) { let _: wire::serial::Framer = wire::serial::Framer::new(a); } };
const _: () = { fn f(a: &wire::serial::Framer) { let _: wire::serial::Framing = wire::serial::Framer::framing(a); } };
const _: () = { fn f(a: &mut wire::serial::Framer, b: &[u8], c: impl FnMut(wire::serial::Piece<'_>)) { let _: () = wire::serial::Framer::push(a, b, c); } };
const _: () = { fn f(a: &mut wire::serial::Framer, b: impl FnMut(wire::serial::Piece<'_>)) { let _: () = wire::serial::Framer::flush(a, b); } };

const _: () = { fn has<T: Clone + Copy + Debug + Eq + PartialEq + Send + Sync>() {} let _ = has::<wire::serial::Framing>; };
const _: wire::serial::Framing = wire::serial::Framing::CYTON;
const _: () = { fn f(a: usize) { let _: Option<wire::serial::Framing> = wire::serial::Framing::lucid_candy(a); } };
const _: () = { fn f(a: usize) { let _: Option<wire::serial::Framing> = wire::serial::Framing::raw_ads1299(a); } };
const _: () = { fn f(a: wire::serial::Framing) { let _: usize = wire::serial::Framing::channels(a); } };
const _: () = { fn f(a: wire::serial::Framing) { let _: usize = wire::serial::Framing::packet_bytes(a); } };
const _: () = { fn f(a: wire::serial::Framing, b: &[u8]) { let _: wire::serial::Counts = wire::serial::Framing::counts(a, b); } };
const _: () = { fn f<'a>(a: wire::serial::Framing, b: &[i32], c: &'a mut [u8; 82]) { let _: &'a [u8] = wire::serial::Framing::encode(a, b, c); } };

const _: () = { fn has<T: Clone + Copy + Debug + Eq + PartialEq + Send + Sync>() {} let _ = has::<wire::serial::LucidInfo>; };
const _: () = { fn f(it: wire::serial::LucidInfo) { let _: u8 = it.channels; } };
const _: () = { fn f(it: wire::serial::LucidInfo) { let _: [u8; 3] = it.config; } };
const _: () = { fn f(it: wire::serial::LucidInfo) { let _: bool = it.passed; } };
const _: () = { fn f(wire::serial::LucidInfo { channels, config, passed }: wire::serial::LucidInfo) {} };
const _: usize = wire::serial::LucidInfo::BYTES;
const _: u8 = wire::serial::LucidInfo::ASK;
const _: u8 = wire::serial::LucidInfo::START;
const _: u8 = wire::serial::LucidInfo::STOP;
const _: () = { fn f(a: u8) { let _: wire::serial::LucidInfo = wire::serial::LucidInfo::stock(a); } };
const _: () = { fn f(a: &[u8]) { let _: Option<wire::serial::LucidInfo> = wire::serial::LucidInfo::parse(a); } };
const _: () = { fn f(a: &wire::serial::LucidInfo) { let _: [u8; 6] = wire::serial::LucidInfo::to_bytes(a); } };

const _: usize = wire::serial::MAX_PACKET_BYTES;

const _: () = { fn has<T: Clone + Copy + Debug + Eq + PartialEq + Send + Sync>() {} let _ = has::<wire::serial::Piece<'static>>; };
const _: () = { fn f<'a>(it: wire::serial::Piece<'a>) { match it {
    wire::serial::Piece::Packet { offset, bytes } => { let _: u64 = offset; let _: &'a [u8] = bytes; }
    wire::serial::Piece::Skipped { offset, bytes } => { let _: u64 = offset; let _: &'a [u8] = bytes; }
} } };

//! `meower-capture` as released in 0.1.0.

use super::*;

const _: () = { fn has<T: Clone + Debug + Default + Eq + PartialEq + Send + Sync + serde::Serialize + serde::de::DeserializeOwned>() {} let _ = has::<capture::Channels>; };

const _: () = { fn has<T: Clone + Copy + Debug + Send + Sync>() {} let _ = has::<capture::Chunk<'static>>; };
const _: () = { fn f<'a>(a: &'a [u8], b: &'a capture::Channels) { let _: Option<capture::Chunk<'a>> = capture::Chunk::parse(a, b); } };
const _: () = { fn f<'a>(a: &capture::Chunk<'a>) { let _: usize = capture::Chunk::byte_length(a); } };
const _: () = { fn f<'a>(a: &capture::Chunk<'a>) { fn is<'a>(_: impl Iterator<Item = capture::Message<'a>>) {} is(capture::Chunk::messages(a)); } };

const _: () = { fn has<T: Clone + Debug + Eq + PartialEq + Send + Sync>() {} let _ = has::<capture::DamagedBytes>; };
const _: () = { fn f(it: capture::DamagedBytes) { let _: Range<u64> = it.bytes; } };
const _: () = { fn f(it: capture::DamagedBytes) { let _: bool = it.skipped; } };
const _: () = { fn f(capture::DamagedBytes { bytes, skipped }: capture::DamagedBytes) {} };

const _: () = { fn has<T: Clone + Copy + Debug + Default + Display + Eq + PartialEq + Send + Sync + serde::Serialize + serde::de::DeserializeOwned>() {} let _ = has::<capture::Device>; };
const _: () = { fn f(it: capture::Device) { match it {
    capture::Device::Meower => {}
    capture::Device::Cyton => {}
    capture::Device::CytonDaisy => {}
    capture::Device::Xiao => {}
    capture::Device::LucidCandy => {}
    capture::Device::RawAds1299 => {}
    _ => {}
} } };

const _: () = { fn has<T: Debug + Send + Sync>() {} let _ = has::<capture::Encoder>; };
const _: () = { fn f(a: &capture::Session, b: u64) { let _: capture::Encoder = capture::Encoder::new(a, b); } };
const _: () = { fn f(a: &mut capture::Encoder, b: capture::Message<'_>) { let _: () = capture::Encoder::push(a, b); } };
const _: () = { fn f(a: &mut capture::Encoder, b: u64, c: &capture::Session) { let _: () = capture::Encoder::push_session(a, b, c); } };
const _: () = { fn f(a: &mut capture::Encoder, b: u64, c: &capture::KnownSettings) { let _: () = capture::Encoder::push_settings(a, b, c); } };
const _: () = { fn f(a: &mut capture::Encoder, b: u64, c: &capture::Event) { let _: () = capture::Encoder::push_event(a, b, c); } };
const _: () = { fn f(a: &mut capture::Encoder, b: u64, c: u64) { let _: () = capture::Encoder::push_clock(a, b, c); } };
const _: () = { fn f(a: &mut capture::Encoder) { let _: () = capture::Encoder::close_chunk(a); } };
const _: () = { fn f(a: &mut capture::Encoder) { let _: Vec<u8> = capture::Encoder::take_bytes(a); } };
const _: () = { fn f(a: &mut capture::Encoder) { let _: () = capture::Encoder::close_last_chunk(a); } };
const _: () = { fn f(a: capture::Encoder, b: Option<&[u8]>) { let _: Vec<u8> = capture::Encoder::finish(a, b); } };

const _: () = { fn has<T: Debug + Display + From<std::io::Error> + Send + Sync + std::error::Error>() {} let _ = has::<capture::Error>; };
const _: () = { fn f(it: capture::Error) { match it {
    capture::Error::Io(a) => { let _: std::io::Error = a; }
    capture::Error::Foreign(a) => { let _: &'static str = a; }
    capture::Error::Newer(a) => { let _: u32 = a; }
    capture::Error::Compressed(a) => { let _: u64 = a; }
    _ => {}
} } };

const _: () = { fn has<T: Clone + Debug + Eq + PartialEq + Send + Sync + serde::Serialize + serde::de::DeserializeOwned>() {} let _ = has::<capture::Event>; };
const _: () = { fn f(it: capture::Event) { let _: capture::EventKind = it.kind; } };
const _: () = { fn f(it: capture::Event) { let _: u64 = it.count; } };
const _: () = { fn f(it: capture::Event) { let _: String = it.text; } };
const _: () = { fn f(capture::Event { kind, count, text }: capture::Event) {} };

const _: () = { fn has<T: Clone + Copy + Debug + Eq + PartialEq + Send + Sync + serde::Serialize + serde::de::DeserializeOwned>() {} let _ = has::<capture::EventKind>; };
const _: () = { fn f(it: capture::EventKind) { match it {
    capture::EventKind::Connected => {}
    capture::EventKind::LinkLost => {}
    capture::EventKind::HostDropped => {}
    capture::EventKind::Malformed => {}
    capture::EventKind::Foreign => {}
    capture::EventKind::Discarded => {}
    capture::EventKind::Damage => {}
    capture::EventKind::Warning => {}
    capture::EventKind::Other => {}
    _ => {}
} } };

const _: u32 = capture::FORMAT_VERSION;

const _: () = { fn has<T: Clone + Copy + Debug + Default + Eq + From<wire::ChannelSettings> + PartialEq + Send + Sync + serde::Serialize + serde::de::DeserializeOwned>() {} let _ = has::<capture::KnownChannel>; };
const _: () = { fn f(it: capture::KnownChannel) { let _: Option<wire::Gain> = it.gain; } };
const _: () = { fn f(it: capture::KnownChannel) { let _: Option<bool> = it.powered; } };
const _: () = { fn f(it: capture::KnownChannel) { let _: Option<wire::Input> = it.input; } };
const _: () = { fn f(it: capture::KnownChannel) { let _: Option<bool> = it.srb2; } };
const _: () = { fn f(capture::KnownChannel { gain, powered, input, srb2 }: capture::KnownChannel) {} };

const _: () = { fn has<T: Clone + Debug + Default + From<&'static wire::Settings> + PartialEq + Send + Sync + serde::Serialize + serde::de::DeserializeOwned>() {} let _ = has::<capture::KnownSettings>; };
const _: () = { fn f(it: capture::KnownSettings) { let _: Option<f64> = it.rate; } };
const _: () = { fn f(it: capture::KnownSettings) { let _: Option<wire::DigitalGain> = it.digital_gain; } };
const _: () = { fn f(it: capture::KnownSettings) { let _: Option<wire::Filters> = it.filters; } };
const _: () = { fn f(it: capture::KnownSettings) { let _: Vec<capture::KnownChannel> = it.channels; } };
const _: () = { fn f(a: &capture::KnownSettings) { let _: Option<wire::Rate> = capture::KnownSettings::meower_rate(a); } };

const _: usize = capture::MAX_PAYLOAD_BYTES;

const _: () = { fn has<T: Clone + Copy + Debug + Eq + PartialEq + Send + Sync>() {} let _ = has::<capture::Message<'static>>; };
const _: () = { fn f<'a>(it: capture::Message<'a>) { let _: capture::Topic = it.topic; } };
const _: () = { fn f<'a>(it: capture::Message<'a>) { let _: u64 = it.time; } };
const _: () = { fn f<'a>(it: capture::Message<'a>) { let _: &'a [u8] = it.payload; } };
const _: () = { fn f<'a>(capture::Message { topic, time, payload }: capture::Message<'a>) {} };

const _: () = { fn f<R: std::io::Read>(a: R) { let _: Result<capture::Reader<R>, capture::Error> = capture::Reader::new(a); } };
const _: () = { fn f<R: std::io::Read>(a: &capture::Reader<R>) { let _: &[capture::DamagedBytes] = capture::Reader::damage(a); } };
const _: () = { fn f<R: std::io::Read>(a: &capture::Reader<R>) { let _: bool = capture::Reader::finished(a); } };
const _: () = { fn f<R: std::io::Read>(a: &capture::Reader<R>) { let _: &capture::Channels = capture::Reader::channels(a); } };
const _: () = { fn f<R: std::io::Read>(a: &mut capture::Reader<R>) { let _: Result<Option<(u64, capture::Chunk<'_>)>, capture::Error> = capture::Reader::next_chunk(a); } };

const _: () = { fn has<T: Clone + Debug + Default + PartialEq + Send + Sync + serde::Serialize + serde::de::DeserializeOwned>() {} let _ = has::<capture::Session>; };
const _: () = { fn f(it: capture::Session) { let _: capture::Device = it.device; } };
const _: () = { fn f(it: capture::Session) { let _: bool = it.simulated; } };
const _: () = { fn f(it: capture::Session) { let _: Vec<String> = it.labels; } };
const _: () = { fn f(it: capture::Session) { let _: Option<String> = it.subject; } };
const _: () = { fn f(it: capture::Session) { let _: Option<String> = it.notes; } };

const _: () = { fn has<T: Clone + Copy + Debug + Eq + PartialEq + Send + Sync + std::hash::Hash>() {} let _ = has::<capture::Topic>; };
const _: () = { fn f(it: capture::Topic) { match it {
    capture::Topic::Session => {}
    capture::Topic::Settings => {}
    capture::Topic::Data => {}
    capture::Topic::Serial => {}
    capture::Topic::Sent => {}
    capture::Topic::Received => {}
    capture::Topic::Marker => {}
    capture::Topic::Event => {}
    capture::Topic::Clock => {}
    capture::Topic::Stray => {}
    _ => {}
} } };
const _: [capture::Topic; 10] = capture::Topic::ALL;
const _: () = { fn f(a: capture::Topic) { let _: &'static str = capture::Topic::name(a); } };

const _: () = { fn f(a: &[u8]) { let _: bool = capture::is_capture(a); } };
const _: () = { fn f(a: &mut (impl std::io::Read + std::io::Seek)) { let _: Option<(u64, Vec<u8>)> = capture::read_index(a); } };

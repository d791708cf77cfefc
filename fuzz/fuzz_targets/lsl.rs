//! Whatever an LSL peer can send to an outlet or to a search.
#![no_main]

use meower_lsl::{StreamInfo, protocol};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let stream = StreamInfo::markers("name".into(), "source".into());
    let info = stream.to_xml();
    protocol::Question::parse(bytes).and_then(|question| question.answer(&info, 1.0));
    protocol::Found::parse(bytes, "1");
    protocol::trip_and_offset(bytes, 1, 1.0);
    protocol::reply(bytes, &stream, &info);
});

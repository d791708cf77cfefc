//! Capture files, damaged in any way.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    meower_fuzz::check_file(&[b"\x89MCAP0\r\n", bytes.get(8..).unwrap_or_default()].concat());
});

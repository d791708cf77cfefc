//! Every text format, and the recognition of files.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    meower_fuzz::check_file(bytes);
});

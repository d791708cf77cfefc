//! XDF files.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if bytes.starts_with(b"XDF:") {
        meower_fuzz::check_file(bytes);
    }
});

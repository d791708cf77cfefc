//! EDF and BDF files.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if bytes.starts_with(b"0       ") || bytes.starts_with(b"\xFFBIOSEMI") {
        meower_fuzz::check_file(bytes);
    }
});

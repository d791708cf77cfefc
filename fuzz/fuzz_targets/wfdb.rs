//! A WFDB header, its annotations and its samples.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    meower_fuzz::check_set(bytes, &["x.hea", "x.atr", "x.dat"]);
});

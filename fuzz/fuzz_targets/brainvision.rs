//! A BrainVision header, its markers and its samples.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    meower_fuzz::check_set(bytes, &["x.vhdr", "x.vmrk", "x.eeg"]);
});

//! Traffic in pcap and pcapng files.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let [0xD4 | 0xA1 | 0x4D | 0x0A, ..] = bytes {
        meower_fuzz::check_file(bytes);
    }
});

//! Packed captures and their blocks, damaged in any way, and any bytes packed and read back.
#![no_main]

use meower_model::Progress;
use meower_pack::{decode_block, pack};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    meower_fuzz::check_file(bytes);
    // Checksums would keep nearly every change away from the decoder.
    if let Some((header, block)) = bytes.split_first_chunk::<48>() {
        decode_block(block, u16::from_le_bytes([header[28], header[29]]).into());
    }
    if (1..1 << 18).contains(&bytes.len()) {
        let mut packed = Vec::new();
        let write = |more: &[u8]| {
            packed.extend_from_slice(more);
            Ok(())
        };
        pack(bytes, "fuzz".as_ref(), &Progress::default(), write).expect("nothing to fail");
        assert_eq!(
            decode_block(&packed[48..], bytes.len()).as_deref(),
            Some(bytes)
        );
    }
});

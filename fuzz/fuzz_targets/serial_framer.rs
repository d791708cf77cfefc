//! The serial framers. They must account for every byte, and not depend on the size of the reads.
#![no_main]

use meower_wire::serial::{Framer, Framing, Piece};

fn packet_offsets(framing: Framing, stream: &[u8], read: usize) -> Vec<u64> {
    let mut offsets = Vec::new();
    let mut seen = 0;
    let mut each = |piece: Piece<'_>| {
        let (Piece::Packet { offset, bytes } | Piece::Skipped { offset, bytes }) = piece;
        assert_eq!(
            (offset as usize, bytes),
            (seen, &stream[seen..][..bytes.len()])
        );
        seen += bytes.len();
        if let Piece::Packet { .. } = piece {
            assert_eq!(framing.counts(bytes).len(), framing.channels());
            offsets.push(offset);
        }
    };
    let mut framer = Framer::new(framing);
    stream
        .chunks(read)
        .for_each(|bytes| framer.push(bytes, &mut each));
    framer.flush(&mut each);
    assert_eq!(seen, stream.len());
    offsets
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let [kind, read, stream @ ..] = bytes else {
        return;
    };
    let channels = [4, 6, 8, 16, 24][usize::from(kind / 3 % 5)];
    let framings = [
        None,
        Framing::lucid_candy(channels),
        Framing::raw_ads1299(channels),
    ];
    let framing = framings[usize::from(kind % 3)].unwrap_or(Framing::CYTON);
    let offsets = |read| packet_offsets(framing, stream, read);
    assert_eq!(offsets(usize::from(*read) + 1), offsets(usize::MAX));
});

//! What the targets share: open some bytes as a file, and check what comes of it.

use meower_model::{Block, OpenOptions, Recording};

/// Any error is fine. A recording must keep the promises that the writers rely on.
pub fn check_file(bytes: &[u8]) {
    // The Parquet library's panics are caught in the product, but libFuzzer aborts on them.
    if bytes.starts_with(b"PAR1") {
        return;
    }
    let file = tempfile::NamedTempFile::new().expect("a temporary file");
    std::fs::write(&file, bytes).expect("room for it");
    let parts = meower_formats::open(file.path(), &OpenOptions::default());
    parts.iter().flatten().for_each(check_recording);
}

/// The same for a recording of several files, whose bytes lie between lines of `<file>`.
pub fn check_set(mut bytes: &[u8], names: &[&str]) {
    const BETWEEN: &[u8] = b"\n<file>\n";
    let folder = tempfile::tempdir().expect("a temporary folder");
    for name in names {
        let end = memchr::memmem::find(bytes, BETWEEN).unwrap_or(bytes.len());
        std::fs::write(folder.path().join(name), &bytes[..end]).expect("room for it");
        bytes = bytes.get(end + BETWEEN.len()..).unwrap_or_default();
    }
    let header = folder.path().join(names[0]);
    meower_formats::companions(&header);
    let parts = meower_formats::open(&header, &OpenOptions::default());
    let streams = parts.iter().flatten().flat_map(Recording::streams);
    streams.for_each(check_recording);
}

fn check_recording(recording: &Recording) {
    let description = recording.description();
    let samples = description.samples.clone();
    assert!(!samples.is_empty() && !description.channels.is_empty());
    assert!(description.nominal_rate.is_finite() && description.nominal_rate > 0.0);
    assert!(description.frames() > 0);
    assert!(description.gaps.is_sorted_by(|a, b| a.end() < b.sample));
    assert!(description.not_signal.is_sorted_by(|a, b| a.end <= b.start));
    assert!(description.markers.is_sorted_by_key(|marker| marker.sample));
    assert!(
        description
            .markers
            .iter()
            .all(|marker| samples.contains(&marker.sample))
    );
    let length = description.sample_count().min(300);
    for start in [samples.start, samples.end - length] {
        let mut block = Block::default();
        recording
            .read(start..start + length, &mut block)
            .expect("samples that were described");
    }
}

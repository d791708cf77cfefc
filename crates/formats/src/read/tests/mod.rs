//! Small files, written here after each format's description, and the real ones where present.

mod boards;
mod corpus;
mod edf;
mod plain;
mod resaved;
mod streams;
mod tables;

use meower_model::{Block, Description, OpenOptions, Recording, Result};

fn open_with(bytes: impl AsRef<[u8]>, options: &OpenOptions) -> Result<Vec<Recording>> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("input");
    std::fs::write(&path, bytes).unwrap();
    crate::open(&path, options)
}

fn open(bytes: impl AsRef<[u8]>) -> Recording {
    let [recording] = open_with(bytes, &OpenOptions::default())
        .unwrap()
        .try_into()
        .unwrap();
    recording
}

fn error(bytes: impl AsRef<[u8]>) -> String {
    open_with(bytes, &OpenOptions::default())
        .unwrap_err()
        .to_string()
}

fn is_recording(bytes: impl AsRef<[u8]>) -> bool {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    crate::recognise(file.path()).unwrap() == Some(true)
}

fn block(recording: &Recording) -> Block {
    let mut block = Block::default();
    recording
        .read(recording.description().samples.clone(), &mut block)
        .unwrap();
    block
}

fn gaps(description: &Description) -> Vec<(u64, u64)> {
    description
        .gaps
        .iter()
        .map(|gap| (gap.sample, gap.frames))
        .collect()
}

fn markers(description: &Description) -> Vec<(u64, &str)> {
    description
        .markers
        .iter()
        .map(|marker| (marker.sample, marker.text.as_str()))
        .collect()
}

fn warns(recording: &Recording, text: &str) -> bool {
    recording
        .description()
        .warnings
        .iter()
        .any(|warning| warning.text.contains(text))
}

//! The chain against the firmware's figures and against its filters' designs.

mod conformance;
mod designs;
mod properties;

use std::path::Path;

fn dataset(name: &str) -> Vec<u8> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../datasets/filters");
    std::fs::read(folder.join(name)).unwrap()
}

/// The rows of a CSV file, without its header.
fn rows(name: &str) -> Vec<Vec<String>> {
    let text = String::from_utf8(dataset(name)).unwrap();
    let fields = |line: &str| line.split(',').map(String::from).collect();
    text.lines().skip(1).map(fields).collect()
}

//! Every public item of version 0.1.0, with its type. If this compiles, they are all still there.
//!
//! The modules were generated from that version's rustdoc output. Never change a line in them.

#![allow(unused, deprecated, unreachable_patterns, clippy::all)]

use meower_analysis as analysis;
use meower_capture as capture;
use meower_chain as chain;
use meower_dsp as dsp;
use meower_firmware as firmware;
use meower_formats as formats;
use meower_recorder as recorder;
use meower_recording as recording;
use meower_sim as sim;
use meower_wire as wire;
use std::{
    fmt::{Debug, Display},
    ops::Range,
    path::{Path, PathBuf},
    time::Duration,
};

#[rustfmt::skip]
mod items;

#[test]
fn analyze_still_writes_what_it_is_asked_for() {
    let folder = tempfile::tempdir().unwrap();
    let input = concat!(env!("CARGO_MANIFEST_DIR"), "/../datasets/eyes.mcap");
    let mut recipe = analysis::Recipe::default();
    recipe.processing.channels = vec!["O1".into()];
    recipe.method.epoch = 1.0;
    let mut outputs = analysis::Outputs::default();
    outputs.bands = Some(folder.path().join("bands.csv"));
    let analyze =
        |outputs: &_| analysis::analyze(input.as_ref(), &recipe, outputs, &Default::default());
    assert_eq!(analyze(&outputs).unwrap().parts[0].epochs, 64);
    let table = analysis::read_text(&folder.path().join("bands.csv")).unwrap();
    assert_eq!(table.lines().count(), 1 + 64);
    assert!(
        analyze(&outputs)
            .unwrap_err()
            .to_string()
            .contains("it exists")
    );
    outputs.force = true;
    analyze(&outputs).unwrap();
}

//! One module for each crate.

use super::*;

mod of_analysis;
mod of_capture;
mod of_chain;
mod of_dsp;
mod of_firmware;
mod of_formats;
mod of_recorder;
mod of_recording;
mod of_sim;
mod of_wire;

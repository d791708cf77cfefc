//! What one line of a board's file holds.

use crate::read::text::Stamp;
use meower_recording::SerialAux;

#[derive(Debug)]
pub(super) struct Packet {
    /// Without one, the rows are counted.
    pub counter: Option<u8>,
    /// Microvolts or counts, by the kind of file.
    pub values: Vec<f64>,
    pub aux: SerialAux,
    pub time: Option<Stamp>,
    pub after_start: bool,
    pub marker: f64,
}

impl Packet {
    pub(super) fn new(counter: Option<u8>, values: Vec<f64>) -> Self {
        Self {
            counter,
            values,
            aux: SerialAux::NONE,
            time: None,
            after_start: false,
            marker: 0.0,
        }
    }
}

/// A line's packet, or `None` for a line that is rightly none, or else what is wrong with it.
pub(super) type Parsed = Result<Option<Packet>, String>;

//! What a table's columns mean, by their names.

use crate::import::text::column;
use meower_recording::{AuxChannel, SerialAux, printable};

/// More columns than any EDF file can give.
const MOST_COLUMNS: usize = 10_100;

#[derive(Debug)]
pub(super) struct Columns {
    pub sample: usize,
    pub time: Option<usize>,
    pub marker: Option<usize>,
    pub marker_sample: Option<usize>,
    pub exact: Option<usize>,
    pub simulated: Option<usize>,
    /// Places and names.
    pub channels: Vec<(usize, String)>,
    pub aux: Vec<(usize, String)>,
    pub unknown: Vec<String>,
}

impl Columns {
    /// `is_numeric` tells whether the column at a place holds numbers.
    pub fn new(names: &[String], is_numeric: impl Fn(usize) -> bool) -> Result<Self, String> {
        if names.len() > MOST_COLUMNS {
            return Err(format!("it has over {MOST_COLUMNS} columns"));
        }
        let find = |name| column(names, name);
        let mut columns = Self {
            sample: find("sample").ok_or("it has no column `sample`")?,
            time: find("time"),
            marker: find("marker"),
            marker_sample: find("marker_sample"),
            exact: find("exact"),
            simulated: find("simulated"),
            channels: Vec::new(),
            aux: Vec::new(),
            unknown: Vec::new(),
        };
        let Self {
            sample,
            time,
            marker,
            marker_sample,
            exact,
            simulated,
            ..
        } = columns;
        let taken = [Some(sample), time, marker, marker_sample, exact, simulated];
        // We write the channels between these two. What users add comes before or after.
        let among_channels = |at: usize| match marker.filter(|marker| marker.abs_diff(sample) > 2) {
            Some(marker) => (sample.min(marker)..sample.max(marker)).contains(&at),
            None => true,
        };
        for (at, name) in names
            .iter()
            .enumerate()
            .filter(|(at, _)| !taken.contains(&Some(*at)))
        {
            let is_index = name.is_empty()
                || name == "index"
                || name.starts_with("Unnamed: ")
                || name.starts_with("__index_level_");
            let mut aux_names = SerialAux::NAMES.into_iter().chain([AuxChannel::BATTERY]);
            match aux_names.find(|aux| name.eq_ignore_ascii_case(aux)) {
                Some(aux) => columns.aux.push((at, aux.into())),
                None if is_index => {}
                None if is_numeric(at) && among_channels(at) => {
                    columns.channels.push((at, name.clone()))
                }
                None => columns.unknown.push(name.clone()),
            }
        }
        match columns.channels.is_empty() {
            true => Err("it has no column of numbers that could be a channel".into()),
            false => Ok(columns),
        }
    }

    pub fn warning(&self) -> Option<String> {
        let names = printable(&self.unknown.join(", "));
        (!names.is_empty())
            .then(|| format!("columns that are no channel of the recording, left out: {names}"))
    }
}

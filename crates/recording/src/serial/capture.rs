//! Reads the capture of a serial board.

use super::{
    Arrival, SerialAux, SerialFrames,
    scan::{Collector, Scan, Section},
    sleeps::Sleeps,
};
use crate::{
    capture_error,
    facts::{Facts, TimedMarker, place_markers},
};
use meower_capture::{Device, Place, Reader};
use meower_model::{OpenOptions, Problem, Recording, Result, notice};
use meower_pack::CaptureBytes;
use std::path::Path;

impl Collector for SerialFrames {
    fn new(channels: usize) -> Result<Self> {
        Self::new(channels)
    }

    fn push(&mut self, counts: &[i32], aux: SerialAux, arrival: Arrival) -> Result<()> {
        self.push(counts, aux, arrival)
    }

    fn frames(&self) -> u64 {
        self.frames()
    }
}

/// How far the bytes of a capture have been decoded.
pub(crate) struct SerialReading {
    scan: Scan<SerialFrames>,
    sleeps: Sleeps,
    place: Option<Place>,
    expected_offset: Option<u64>,
}

impl SerialReading {
    /// For a capture whose `facts` are already known.
    pub(crate) fn new(facts: &Facts, path: &Path, options: &OpenOptions) -> Self {
        Self {
            scan: Scan::new(facts, path, options.rate),
            sleeps: Sleeps::default(),
            place: None,
            expected_offset: None,
        }
    }

    fn read_on(&mut self, file: CaptureBytes, path: &Path) -> Result<()> {
        let reader = Reader::from_place(file, self.place.as_ref());
        let mut reader = reader.map_err(capture_error(path))?;
        while let Some((offset, chunk)) = reader.next_chunk().map_err(capture_error(path))? {
            let expected = self
                .expected_offset
                .replace(offset + chunk.byte_length() as u64);
            if expected.is_some_and(|expected| expected != offset) {
                self.scan.skip()?;
            }
            chunk
                .messages()
                .try_for_each(|message| self.scan.handle(&message))?;
        }
        self.place = reader.place();
        Ok(())
    }

    /// Decodes the rest of the file. If the reading `goes_on` later, the last packet waits for that.
    pub(crate) fn recordings(
        &mut self,
        mut facts: Facts,
        file: CaptureBytes,
        options: &OpenOptions,
        goes_on: bool,
    ) -> Result<Vec<Recording>> {
        let path = &self.scan.path.clone();
        self.read_on(file, path)?;
        let Self { scan, sleeps, .. } = self;
        if !goes_on {
            scan.close_section()?;
        }
        facts.session.device = scan.device;
        let has_frames = |section: &&mut Section<SerialFrames>| section.frames.frames() > 0;
        let mut sections = Vec::from_iter(scan.done.iter_mut().chain(&mut scan.current));
        if sections.iter().any(has_frames) {
            sections.retain(has_frames);
        }
        let mut recordings = Vec::new();
        for section in sections {
            recordings.extend(finish(section, &facts, sleeps, path, options)?);
        }
        if recordings.is_empty() {
            return Err(Problem::NoSamples(Vec::new()).at(path));
        }
        share_markers(&mut recordings, facts.markers, sleeps);
        Ok(recordings)
    }
}

fn share_markers(recordings: &mut [Recording], mut markers: Vec<TimedMarker>, sleeps: &Sleeps) {
    markers
        .iter_mut()
        .for_each(|marker| marker.0 += sleeps.before(marker.0));
    markers.sort_by_key(|marker| marker.0);
    for (index, recording) in recordings.iter_mut().enumerate().rev() {
        if let Some(clock) = recording.description().clock.clone() {
            let is_earlier = |marker: &TimedMarker| index > 0 && marker.0 < clock.nanos_at(0);
            let own = markers.split_off(markers.partition_point(is_earlier));
            place_markers(recording.description_mut(), &own, &clock);
        }
    }
}

fn finish(
    section: &mut Section<SerialFrames>,
    facts: &Facts,
    sleeps: &mut Sleeps,
    path: &Path,
    options: &OpenOptions,
) -> Result<Vec<Recording>> {
    let board = section.stream.board;
    let device = board.device;
    if section.frames.frames() == 0 {
        let board = device.to_string();
        let bytes = section.bytes;
        return Err(Problem::NoPackets { bytes, board }.at(path));
    }
    let description = section.describe(facts, path, options);
    let seen = section.frames.packet_rate();
    let seen = seen.map(|(rate, _)| rate.clamp(0.01, 1e6));
    if board.rate.or(seen).is_none() {
        return Err(Problem::RateUnknown.at(path));
    }
    let numbering = board.numbering(seen.unwrap_or_default());
    let correct = |arrival: &mut Arrival| sleeps.correct(arrival, facts);
    let mut recordings = section.frames.recordings(description, numbering, correct)?;
    for description in recordings.iter_mut().map(Recording::description_mut) {
        // The recorder starts a board again only after losing it, so those frames were lost.
        description.pauses.clear();
        if board.rate.is_none() {
            let rate = description.nominal_rate;
            let warning = match device {
                Device::LucidCandy => notice!(
                    "aliased",
                    "this board sends unevenly timed, unfiltered snapshots; the rate is the {rate} a \
                     second that arrived, and all signal above {} Hz is aliased into them",
                    rate / 2.0
                ),
                _ => notice!(
                    "rate_assumed",
                    "the rate is not in the file; assumed the {rate} frames a second that arrived, \
                     which hides any that were lost whole"
                )
                .mended_by(": give it with {}", ["rate"]),
            };
            description.warnings.push(warning);
        }
    }
    Ok(recordings)
}

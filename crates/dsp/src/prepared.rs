//! A processed recording, with what is needed to judge its electrodes.

use crate::{
    ArtefactFinder, EpochOptions, Hum, heartbeat_check, reference_check, same_signal,
    stage::{Holes, Loans, Montage, pick, resample::Scale},
};
use meower_model::{Choice, Notice, Recording, Result, printable, ranges::union};
use meower_wire::Mains;
use std::ops::Range;

/// A recording that is ready for [`Epochs`](crate::Epochs). Clones are cheap.
#[derive(Clone, Debug)]
pub struct Prepared {
    pub(crate) recording: Recording,
    pub(crate) hum: Option<Hum>,
    /// The mains frequency, as given, detected or set on the board.
    pub(crate) mains: Option<Mains>,
    /// The recording with its gaps bridged and nothing else done to it.
    pub(crate) unfiltered: Recording,
    /// Whether `recording` differs from `unfiltered`.
    pub(crate) altered: bool,
    /// Where each channel of `recording` comes from in `unfiltered`.
    pub(crate) montage: Montage,
    /// `unfiltered` with its filters but without the new reference, if there is one.
    pub(crate) unreferenced: Option<Recording>,
    /// `unfiltered` with the new reference, and with the channels of `recording`.
    pub(crate) referenced: Recording,
    pub(crate) loans: Loans,
}

impl Prepared {
    /// The processed recording.
    pub fn recording(&self) -> &Recording {
        &self.recording
    }

    /// Only these channels of the processed recording.
    pub fn only(&self, channels: &[usize]) -> Recording {
        match channels
            .iter()
            .copied()
            .eq(0..self.recording.description().channels.len())
        {
            true => self.recording.clone(),
            false => pick(self.recording.clone(), channels.into()),
        }
    }

    /// The processed samples in gaps that are too long to bridge.
    pub fn long_gaps(&self) -> Vec<Range<u64>> {
        let (old, new) = (self.unfiltered.description(), self.recording.description());
        let scale = Scale::new(old.nominal_rate, new.nominal_rate);
        union(
            Holes::of(old).long.iter().map(|it| scale.covering(it)),
            &new.samples,
        )
    }

    /// The mains hum found before any filter, or `None` if there is none.
    pub fn hum(&self) -> Option<Hum> {
        self.hum
    }

    /// The mains frequency, as given, detected or set on the board.
    pub fn mains(&self) -> Option<Mains> {
        self.mains
    }

    /// As [`Recording::excerpt`]. The samples are those that processing the whole would give.
    pub fn excerpt(mut self, start: Option<f64>, end: Option<f64>) -> Result<Self> {
        self.recording = self.recording.excerpt(start, end)?;
        self.unreferenced = (self.unreferenced).and_then(|it| it.excerpt(start, end).ok());
        Ok(self)
    }

    /// Learns this person's usual signal from a few minutes of the recording, so keep the result.
    /// An excerpt is judged as the whole is.
    pub fn artefact_finder(&self) -> Result<ArtefactFinder> {
        ArtefactFinder::new(self)
    }

    /// Whether a channel shows no heartbeat in any of a few stretches that are long enough to tell.
    pub fn lacks_heartbeat(&self, channel: usize) -> Result<bool> {
        heartbeat_check::is_missing(self, channel)
    }

    /// The groups of channels that were recorded with one and the same signal.
    pub fn same_signals(&self) -> Result<Vec<Vec<usize>>> {
        let count = self.recording.description().channels.len();
        same_signal::groups(&self.unfiltered, count)
    }

    /// Whether a channel is the whole reference, and so is zero.
    pub fn is_reference(&self, channel: usize) -> bool {
        self.montage.members == [channel] && self.montage.receives(channel)
    }

    /// Looks for bad electrodes in a new reference, and says what is wrong and how to mend it.
    /// From then on, the epochs that they spoil have [`bad_reference`](crate::ChannelEpoch).
    pub fn check_reference(&mut self, options: &EpochOptions) -> Result<Option<Notice>> {
        let Some(recording) = self.unreferenced.clone() else {
            return Ok(None);
        };
        let unreferenced = Self {
            recording,
            referenced: self.unfiltered.clone(),
            montage: Montage::default(),
            ..self.clone()
        };
        let members = &self.montage.members;
        let suspects = reference_check::suspects(&unreferenced, members, options)?;
        if suspects.is_empty() {
            return Ok(None);
        }
        let channels = &self.unfiltered.description().channels;
        let label = |index: usize| channels[index].label.as_str();
        let causes = suspects.iter();
        let causes = causes.map(|it| format!("{} ({})", label(it.index), it.cause));
        let causes = causes.collect::<Vec<_>>().join(", ");
        let marked = self.montage.marked_bad.iter().map(String::as_str);
        let bad = marked.chain(suspects.iter().map(|it| label(it.index)));
        let bad = printable(&bad.collect::<Vec<_>>().join(","));
        let spoilers = suspects.iter().filter(|it| it.spoils_all);
        self.montage.spoilers = spoilers.map(|it| it.index).collect();
        let text = format!("the reference holds {causes}, which spoils the other channels");
        let notice = Notice::new("bad_reference", printable(&text));
        let bad = Choice::from(("bad", bad));
        Ok(Some(if suspects.len() < members.len() {
            notice.mended_by("; {} mends that", [bad])
        } else {
            notice.mended_by(
                "; choose another {}, and give {}",
                ["reference".into(), bad],
            )
        }))
    }
}

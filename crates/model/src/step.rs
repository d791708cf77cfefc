//! What was done to a recording's samples.

use crate::{Channel, Description};

/// One thing that was done to the samples. It shows as a word of EDF's prefiltering field.
#[derive(Clone, Debug, PartialEq, strum::Display)]
pub enum Step {
    /// A high-pass at this many Hz.
    #[strum(to_string = "HP:{0}Hz")]
    HighPass(f64),
    /// A low-pass at this many Hz.
    #[strum(to_string = "LP:{0}Hz")]
    LowPass(f64),
    /// A notch at this many Hz.
    #[strum(to_string = "N:{0}Hz")]
    Notch(f64),
    /// The board's equalizer.
    #[strum(to_string = "EQ:sinc3")]
    Equalizer,
    /// The board's filters started settled on the first sample.
    #[strum(to_string = "START:settled")]
    SettledStart,
    /// The filters before this ran both ways.
    #[strum(to_string = "(zero-phase)")]
    ZeroPhase,
    /// A new reference: `average`, or labels with commas between.
    #[strum(to_string = "REF:{0}")]
    Reference(String),
    /// Blinks and eye movements were removed.
    #[strum(to_string = "CLEAN:eyes")]
    EyesRemoved,
    /// These channels, with commas between, were rebuilt by spherical splines.
    #[strum(to_string = "SPLINE:{0}")]
    Rebuilt(String),
    /// The sign was changed.
    #[strum(to_string = "INV")]
    Invert,
    /// The rate was changed to this many Hz.
    #[strum(to_string = "RS:{0}Hz")]
    Resample(f64),
    /// A word in another program's file that is none of the above.
    #[strum(to_string = "{0}")]
    Remark(String),
}

impl Step {
    /// The steps that a file's prefiltering text states.
    pub fn stated_in(text: &str) -> impl Iterator<Item = Self> {
        text.split(' ').map(|word| {
            let (name, value) = word.split_once(':').unwrap_or((word, ""));
            match (name, value, value.trim_end_matches("Hz").parse()) {
                ("HP", _, Ok(hz)) => Self::HighPass(hz),
                ("LP", _, Ok(hz)) => Self::LowPass(hz),
                ("N", _, Ok(hz)) => Self::Notch(hz),
                ("RS", _, Ok(hz)) => Self::Resample(hz),
                ("REF", labels, _) => Self::Reference(labels.into()),
                ("SPLINE", labels, _) => Self::Rebuilt(labels.into()),
                ("CLEAN", "eyes", _) => Self::EyesRemoved,
                ("EQ", "sinc3", _) => Self::Equalizer,
                ("START", "settled", _) => Self::SettledStart,
                ("(zero-phase)", "", _) => Self::ZeroPhase,
                ("INV", "", _) => Self::Invert,
                _ => Self::Remark(word.into()),
            }
        })
    }
}

impl Description {
    /// Records the steps of one stage.
    pub fn add_steps(&mut self, steps: &[Step]) {
        let words: Vec<_> = steps.iter().map(Step::to_string).collect();
        self.processing.push(words.join(" "));
    }

    /// What was done to the samples, in order.
    pub fn steps(&self) -> impl Iterator<Item = Step> {
        self.processing
            .iter()
            .flat_map(|text| Step::stated_in(text))
    }

    /// The steps that only this channel's header states, and then the common ones.
    pub fn steps_of<'a>(&'a self, channel: &'a Channel) -> impl Iterator<Item = Step> {
        let own = channel.prefiltering.iter();
        own.flat_map(|text| Step::stated_in(text))
            .chain(self.steps())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_step_is_read_back_from_its_word() {
        let text = "HP:0.5Hz N:50Hz EQ:sinc3 START:settled REF:A1,A2 INV (zero-phase) LP:36Hz RS:90Hz SPLINE:T7,C3 CLEAN:eyes [BW]";
        let mut description = Description::default();
        let steps = Vec::from_iter(Step::stated_in(text));
        assert_eq!(
            steps
                .iter()
                .position(|step| matches!(step, Step::Remark(_))),
            Some(11)
        );
        description.add_steps(&steps);
        assert_eq!(description.processing, [text]);
    }
}

//! Which way round a channel's values are.

use crate::{Channel, Description, Step};
use meower_wire::Input;

impl Channel {
    /// What values are the difference of, with SRB2 on and off: as recorded, and the opposite.
    pub const SIGNS: [(bool, [&str; 2]); 2] = [
        (
            true,
            ["reference minus electrode", "electrode minus reference"],
        ),
        (
            false,
            [
                "positive minus negative input",
                "negative minus positive input",
            ],
        ),
    ];

    /// What its values are the difference of, where the wiring is known.
    pub fn difference(&self, is_opposite: bool) -> Option<&'static str> {
        let (_, texts) = Self::SIGNS.iter().find(|sign| Some(sign.0) == self.srb2)?;
        self.is_on_electrodes()
            .then_some(texts[usize::from(is_opposite)])
    }

    /// Whether it measures a voltage between electrodes.
    pub fn is_on_electrodes(&self) -> bool {
        self.other_unit.is_none() && self.input == Input::Normal
    }

    /// Whether its board is known to send reference minus electrode, as it does with SRB2 on.
    pub fn is_wired_reversed(&self) -> bool {
        self.srb2 == Some(true) && self.is_on_electrodes()
    }

    /// The rails of an ADS1299 in this channel's counts.
    pub fn amplifier_rails(&self) -> (i32, i32) {
        let (lowest, highest) = Self::default().rails;
        if self.turned {
            (-highest, -lowest)
        } else {
            (lowest, highest)
        }
    }
}

impl Description {
    /// Whether the steps that a channel has been through, taken together, change its sign.
    pub fn is_inverted(&self, channel: &Channel) -> bool {
        let inversions = self.steps_of(channel).filter(|step| *step == Step::Invert);
        inversions.count() % 2 == 1
    }

    /// Whether a channel's values are known to be reference minus electrode.
    pub fn is_upside_down(&self, channel: &Channel) -> bool {
        channel.srb2.is_some() && channel.is_wired_reversed() != self.is_opposite(channel)
    }

    /// Whether a channel's values are the opposite of those that were recorded.
    pub fn is_opposite(&self, channel: &Channel) -> bool {
        channel.turned != self.is_inverted(channel)
    }
}

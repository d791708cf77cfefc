//! What a header has no field for, kept where other readers are not troubled by it.
//!
//! A signal's reserved field holds words such as `ecg bad g24x1 5.2k`, and its transducer field
//! says which sign it has. The annotation signal's reserved field has the start of the
//! source's hash.

use itertools::Itertools;
use meower_model::{Channel, ChannelType, Description};
use meower_wire::{DigitalGain, Gain};
use std::ops::Range;

const AS_IN_THE_SOURCE: &str = "as in the source";

/// What a channel's values are the difference of, where the wiring is known.
pub(crate) fn sign(channel: &Channel, description: &Description) -> Option<&'static str> {
    channel.difference(description.is_opposite(channel))
}

/// The sign of a whole recording, for a sidecar.
pub fn polarity(description: &Description) -> String {
    let sign_of = |channel: &Channel| {
        let unknown = if description.is_inverted(channel) {
            "opposite to the source's"
        } else {
            AS_IN_THE_SOURCE
        };
        sign(channel, description).unwrap_or(unknown)
    };
    let channels = description.channels.iter();
    let electrodes = channels.filter(|channel| channel.is_on_electrodes());
    let with_labels = |sign: &&str| {
        let own = electrodes
            .clone()
            .filter(|channel| sign_of(channel) == *sign);
        format!("{sign} ({})", own.map(|channel| &channel.label).join(", "))
    };
    match Vec::from_iter(electrodes.clone().map(sign_of).unique())[..] {
        [] => AS_IN_THE_SOURCE.into(),
        [sign] => sign.into(),
        ref signs => signs.iter().map(with_labels).join("; "),
    }
}

/// Gives a channel the wiring that a text of [`sign`] states. False for any other text.
///
/// The description must have its steps already: a sign that no inversion explains was turned.
pub(crate) fn restore_sign(description: &mut Description, index: usize, text: &str) -> bool {
    let mut signs = Channel::SIGNS.iter();
    let Some((srb2, texts)) = signs.find(|(_, texts)| texts.contains(&text)) else {
        return false;
    };
    let is_inverted = description.is_inverted(&description.channels[index]);
    let channel = &mut description.channels[index];
    channel.srb2 = Some(*srb2);
    channel.turned = *srb2 && text == texts[1] && !is_inverted;
    true
}

/// A signal's reserved field.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct SignalFacts {
    pub kind: Option<ChannelType>,
    pub bad: bool,
    pub powered_down: bool,
    pub always_railed: bool,
    /// Stated only if the digital values are the amplifier's own counts.
    pub gains: Option<(Gain, DigitalGain)>,
    pub kilohms: Option<f64>,
}

impl SignalFacts {
    /// The field of a channel that the file calls `label`, with as many words as fit in `width`.
    pub(super) fn text(
        channel: &Channel,
        label: &str,
        always_railed: bool,
        digital_gain: Option<DigitalGain>,
        width: usize,
    ) -> String {
        let mut read_back = Channel::new(label, 1.0);
        read_back.other_unit.clone_from(&channel.other_unit);
        let needs_type = channel.stated_type.is_some() || read_back.kind() != channel.kind();
        let gains = channel.gain.zip(digital_gain);
        let words = [
            needs_type.then(|| channel.kind().name().into()),
            channel.bad.then(|| "bad".into()),
            (!channel.powered).then(|| "off".into()),
            always_railed.then(|| "railed".into()),
            gains.map(|(gain, digital)| format!("g{}x{}", gain.get(), digital.get())),
            channel.kilohms.map(|kilohms| format!("{kilohms:.1}k")),
        ];
        let mut words: Vec<String> = words.into_iter().flatten().collect();
        while words.join(" ").len() > width {
            words.pop();
        }
        words.join(" ")
    }

    /// `None` for what other software keeps in that field.
    pub(crate) fn parse(text: &str) -> Option<Self> {
        let mut facts = Self::default();
        for word in text.split_whitespace() {
            match (word, word.strip_prefix('g'), word.strip_suffix('k')) {
                ("bad", ..) => facts.bad = true,
                ("off", ..) => facts.powered_down = true,
                ("railed", ..) => facts.always_railed = true,
                (_, Some(gains), _) => {
                    let (gain, digital) = gains.split_once('x')?;
                    facts.gains = Some((gain.parse().ok()?, digital.parse().ok()?));
                }
                (_, _, Some(number)) => {
                    facts.kilohms = Some(
                        number
                            .parse()
                            .ok()
                            .filter(|kilohms| (0.0..1e9).contains(kilohms))?,
                    );
                }
                _ => {
                    let kind: ChannelType = word.parse().ok()?;
                    facts.kind = Some((kind.name() == word).then_some(kind)?);
                }
            }
        }
        Some(facts)
    }
}

/// Version 0.1 stated in the annotation signal's reserved field when the filters had settled.
pub(crate) fn parse_settled(text: &str) -> Option<Range<u64>> {
    let (start, end) = text.strip_prefix("settled ")?.split_once('-')?;
    Some(start.parse().ok()?..end.parse().ok()?)
}

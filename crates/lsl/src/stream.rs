//! What a stream says of itself.

use crate::Element;

/// More than any amplifier has.
const MOST_CHANNELS: usize = 1 << 16;

/// The type of a stream's values.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, strum::Display, strum::EnumString)]
#[strum(serialize_all = "lowercase")]
#[expect(missing_docs, reason = "they are LSL's own names")]
pub enum Format {
    #[default]
    Float32,
    Double64,
    String,
    Int8,
    Int16,
    Int32,
    Int64,
}

/// One channel. Any of its texts may be empty.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct ChannelInfo {
    /// Its name.
    pub label: String,
    /// What it measures, such as `EEG`.
    pub kind: String,
    /// Its unit, such as `microvolts`.
    pub unit: String,
}

/// A stream, without the way to it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct StreamInfo {
    /// Its name.
    pub name: String,
    /// Its type, such as `EEG` or `Markers`.
    pub kind: String,
    /// What stays the same when its sender restarts.
    pub source_id: String,
    /// Samples a second; 0 if they come as they please.
    pub rate: f64,
    /// The type of its values.
    pub format: Format,
    /// One for each value of a sample.
    pub channels: Vec<ChannelInfo>,
    /// Whatever else its `<desc>` holds.
    pub details: Vec<Element>,
}

/// What `parse` makes of a field, or an error that quotes the field.
fn checked<T>(info: &Element, field: &str, parse: fn(&str) -> Option<T>) -> Result<T, String> {
    let text = info.text_at(field);
    let start: String = text.chars().take(40).collect();
    parse(text).ok_or_else(|| format!("its {field} is {start:?}"))
}

impl StreamInfo {
    /// One channel of text.
    pub fn markers(name: String, source_id: String) -> Self {
        let channel = ChannelInfo {
            label: "Marker".into(),
            kind: "Marker".into(),
            unit: String::new(),
        };
        Self {
            name,
            kind: "Markers".into(),
            source_id,
            format: Format::String,
            channels: vec![channel],
            ..Self::default()
        }
    }

    /// From an `<info>`.
    pub fn from_xml(info: &Element) -> Result<Self, String> {
        let count = checked(info, "channel_count", |text| {
            text.parse()
                .ok()
                .filter(|n| (1..=MOST_CHANNELS).contains(n))
        })?;
        let rate = checked(info, "nominal_srate", |text| {
            let rate = text.replace(',', ".").parse().ok();
            rate.filter(|rate| (0.0..=1e9).contains(rate))
        })?;
        let channel = |element: &Element| ChannelInfo {
            label: element.text_at("label").into(),
            kind: element.text_at("type").into(),
            unit: element.text_at("unit").into(),
        };
        let described = info.all("desc/channels/channel");
        let mut channels: Vec<_> = described.into_iter().map(channel).collect();
        channels.resize(count, ChannelInfo::default());
        let details = info.all("desc").into_iter().flat_map(|desc| &desc.children);
        let details = details.filter(|detail| detail.name != "channels");
        Ok(Self {
            name: info.text_at("name").into(),
            kind: info.text_at("type").into(),
            source_id: info.text_at("source_id").into(),
            rate,
            format: checked(info, "channel_format", |text| text.parse().ok())?,
            channels,
            details: details.cloned().collect(),
        })
    }

    /// As an `<info>`, whose last child is the `<desc>`.
    pub fn to_xml(&self) -> Element {
        let channel = |channel: &ChannelInfo| {
            let fields = [
                ("label", &channel.label),
                ("type", &channel.kind),
                ("unit", &channel.unit),
            ];
            let leaves = fields.map(|(name, text)| Element::leaf(name, text));
            Element::branch("channel", leaves)
        };
        let channels = Element::branch("channels", self.channels.iter().map(channel));
        Element::branch(
            "info",
            [
                Element::leaf("name", &self.name),
                Element::leaf("type", &self.kind),
                Element::leaf("channel_count", self.channels.len()),
                Element::leaf("nominal_srate", self.rate),
                Element::leaf("channel_format", self.format),
                Element::leaf("source_id", &self.source_id),
                Element::branch("desc", [channels].into_iter().chain(self.details.clone())),
            ],
        )
    }

    /// Whether it is meant as markers: text, whole numbers without a rate, or numbers that say so.
    pub fn holds_markers(&self) -> bool {
        let kind = self.kind.to_lowercase();
        let is_called_so = ["marker", "event", "trigger"]
            .iter()
            .any(|word| kind.starts_with(word));
        let is_whole = !matches!(self.format, Format::Float32 | Format::Double64);
        is_called_so
            || self.format == Format::String
            || (is_whole && self.rate == 0.0 && kind != "eeg")
    }
}

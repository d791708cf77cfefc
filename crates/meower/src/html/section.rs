//! What a measure hands to a report, and what the report lends it to draw with.

use super::{
    axis::Axis,
    colours,
    figure::Figure,
    markup::{clipped, legend},
};
use itertools::Itertools;
use maud::Markup;
use meower_model::{ChannelType, Marker, Spelling};

/// What a measure shows in a report. It is drawn only if a report wants it.
pub(crate) struct Section {
    pub title: &'static str,
    /// The type of channel that it is about. It then opens the report, or closes it if there is
    /// more EEG. Other sections stand among the results.
    pub about: Option<ChannelType>,
    /// Whether it builds on the report's own spectra, and so is the last of the results.
    pub follows_spectra: bool,
    /// The marker texts that it draws, which get their colours before the others.
    pub markers: Vec<String>,
    /// What its subcommand writes beside its table.
    pub figures: Vec<Figure>,
    pub draw: Box<dyn FnOnce(&Canvas) -> Markup + Send>,
}

impl Section {
    pub(crate) fn new(
        title: &'static str,
        draw: impl FnOnce(&Canvas) -> Markup + Send + 'static,
    ) -> Self {
        Self {
            title,
            about: None,
            follows_spectra: false,
            markers: Vec::new(),
            figures: Vec::new(),
            draw: Box::new(draw),
        }
    }
}

/// What all charts of a part share.
pub(crate) struct Canvas {
    /// The whole part across a wide chart.
    pub time: Axis,
    pub marker_colours: MarkerColours,
    /// How to name a setting.
    pub spelling: Spelling,
}

/// The texts that have a colour, in the order in which they got it.
pub(crate) struct MarkerColours(Vec<String>);

impl MarkerColours {
    /// Every `charted` text gets a colour, though colours then come round again. Other markers
    /// get those that are left.
    pub(crate) fn new<'a>(
        charted: impl Iterator<Item = &'a String>,
        markers: &'a [Marker],
    ) -> Self {
        let charted = charted.unique().collect_vec();
        let most = charted.len().max(colours::DISTINCT);
        let others = markers.iter().filter(|marker| !marker.is_bad_stretch());
        let texts = charted.into_iter().chain(others.map(|marker| &marker.text));
        Self(texts.unique().take(most).cloned().collect())
    }

    pub(crate) fn of(&self, text: &str) -> &'static str {
        let place = self.0.iter().position(|known| known == text);
        place.map_or(colours::OTHER, colours::category)
    }

    /// A key to the colours of `texts`, which may repeat.
    pub(crate) fn legend<'a>(&self, texts: impl Iterator<Item = &'a str> + Clone) -> Markup {
        let is_there = |known: &&String| texts.clone().any(|text| text == *known);
        let named = self.0.iter().filter(is_there);
        let named = named.map(|text| (self.of(text), clipped(text)));
        let has_others = texts.clone().any(|text| self.of(text) == colours::OTHER);
        let others = has_others.then(|| (colours::OTHER, "other markers".into()));
        legend(named.chain(others))
    }
}

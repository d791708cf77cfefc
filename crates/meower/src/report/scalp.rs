//! Each band's power over the head, where the labels say where the electrodes are.

use super::view::View;
use crate::{
    html::{FEWEST_ELECTRODES, Surface, clipped, colours, extent, tabs},
    settings::Band,
    summary::{Means, Status},
    text::{figure, percent},
};
use maud::{Markup, html};
use meower_model::{ChannelType, Site};

const RADIUS: f64 = 86.0;
const CENTRE: (f64, f64) = (100.0, 102.0);
const PIXELS: usize = 64;

struct Electrode<'a> {
    place: (f64, f64),
    means: &'a Means,
    usable: bool,
}

fn map(electrodes: &[Electrode], band: &Band, relative: bool) -> Option<Markup> {
    let value = |Electrode { means, usable, .. }: &Electrode| {
        let by_band = if relative {
            &means.relative
        } else {
            &means.power
        };
        by_band[&band.name].filter(|_| *usable)
    };
    let number = |value: f64| {
        if relative {
            percent(value)
        } else {
            figure(value)
        }
    };
    let text = |value: f64| number(value) + if relative { "" } else { " µV²" };
    let placed = |electrode: &Electrode| Some((electrode.place, value(electrode)?));
    let values = Vec::from_iter(electrodes.iter().filter_map(placed));
    let range =
        extent(values.iter().map(|known| known.1)).filter(|_| values.len() >= FEWEST_ELECTRODES)?;
    // Colours that span a few percent would make an even band look like a pattern.
    let low = range.start.min(range.end / 2.0);
    let surface = Surface::through(&values);
    let coordinate = |pixel: usize| (pixel as f64 + 0.5) / PIXELS as f64 * 2.0 - 1.0;
    let picture = colours::picture(PIXELS, PIXELS, |x, y| {
        (surface.at((coordinate(x), -coordinate(y))) - low) / (range.end - low)
    });
    let (x, y) = CENTRE;
    let site = |electrode: &Electrode| {
        let (right, up) = electrode.place;
        let x = (x + right * RADIUS).round_ties_even();
        let y = y - up * RADIUS;
        let label = &electrode.means.label;
        let shown = value(electrode).map(|value| ("•", text(value)));
        let (sign, tip) = shown.unwrap_or(("×", "left out".into()));
        html! {
            text.mid.site x=(x) y=((y + 4.0).round_ties_even()) { (sign) title { (clipped(label)) ": " (tip) } }
            @if electrodes.len() <= 21 && label.len() <= 4 {
                text.mid.site x=(x) y=((y + 13.0).round_ties_even()) { (label) }
            }
        }
    };
    Some(html! {
        figure {
            figcaption { b { (band.name) } small { (band.low_hz) "–" (band.high_hz) " Hz" } }
            svg viewBox="0 0 200 196" role="img" aria-label="The head from above, nose up" {
                path.head d="M88 18L100 3L112 18M15 86c-13-4-13 36 0 32M185 86c13-4 13 36 0 32" {}
                circle cx=(x) cy=(y) r=(RADIUS) fill=(colours::NOTHING) {}
                image x=(x - RADIUS) y=(y - RADIUS) width=(2.0 * RADIUS) height=(2.0 * RADIUS)
                    style="clip-path:circle(50%)" href=(picture) {}
                circle.head cx=(x) cy=(y) r=(RADIUS) {}
                @for electrode in electrodes { (site(electrode)) }
            }
            (colours::ramp_key(&number(low), &text(range.end)))
        }
    })
}

pub(super) fn draw(view: &View) -> Markup {
    let channels = view.summary.channels.iter();
    let sites = Site::of_channels(&view.description().channels);
    let placed = sites.iter().zip(channels);
    let placed = placed.filter_map(|(site, channel)| Some((site.as_ref()?.on_map(), channel)));
    // One noisy electrode would set the scale of every map, so it stays only if few are better.
    let statuses = placed.clone().map(|(_, channel)| channel.status);
    let good = statuses.filter(|status| *status == Status::Good).count();
    let has_enough = good >= FEWEST_ELECTRODES && 2 * good > placed.clone().count();
    let worst = if has_enough {
        Status::Good
    } else {
        Status::Check
    };
    let electrodes = Vec::from_iter(placed.map(|(place, channel)| Electrode {
        place,
        means: &channel.means,
        usable: channel.status <= worst && channel.kind == ChannelType::Eeg,
    }));
    let mut panels = Vec::new();
    for (name, relative) in [("Absolute power", false), ("Relative power", true)] {
        let bands = view.method.bands.iter().take(10);
        let maps = Vec::from_iter(bands.filter_map(|band| map(&electrodes, band, relative)));
        if !maps.is_empty() {
            panels.push((
                name,
                html! { div.multiples.heads { @for map in maps { (map) } } },
            ));
        }
    }
    html! {
        @if !panels.is_empty() {
            (tabs(&view.group("scalp"), panels))
            p.note {
                "Seen from above, nose up, with a scale for each band. Colours between electrodes are interpolated. "
                "A cross marks an electrode that is left out."
            }
        }
    }
}

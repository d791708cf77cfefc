//! Each band's power over the head, where the labels say where the electrodes are.

use super::{
    View,
    axis::extent,
    colours,
    markup::{clipped, escape, put, tabs},
    montage::position,
};
use crate::settings::Band;
use crate::summary::{Means, Status};
use crate::text::{figure, percent};

/// Fewer electrodes make no map.
const FEWEST: usize = 4;
const RADIUS: f64 = 86.0;
const CENTRE: (f64, f64) = (100.0, 102.0);
const PIXELS: usize = 64;
/// The map is left blank further than this from every electrode, in head radii.
const REACH: f64 = 0.75;

struct Electrode<'a> {
    place: (f64, f64),
    means: &'a Means,
    usable: bool,
}

/// A smooth surface through the electrodes' values: kriging with a Matérn kernel, which falls back
/// to their mean far from them.
struct Surface {
    mean: f64,
    weights: Vec<((f64, f64), f64)>,
}

fn distance(a: (f64, f64), b: (f64, f64)) -> f64 {
    (a.0 - b.0).hypot(a.1 - b.1)
}

fn likeness(distance: f64) -> f64 {
    let scaled = distance / 0.3;
    (1.0 + scaled) * (-scaled).exp()
}

impl Surface {
    fn through(values: &[((f64, f64), f64)]) -> Self {
        let mean = values.iter().map(|it| it.1).sum::<f64>() / values.len() as f64;
        let equation = |&(place, value): &((f64, f64), f64)| -> Vec<f64> {
            let terms = values.iter().map(|it| likeness(distance(place, it.0)));
            terms.chain([value - mean]).collect()
        };
        let mut rows: Vec<_> = values.iter().map(equation).collect();
        // Gauss-Jordan needs no pivoting here. The small ridge allows two labels for one place.
        for at in 0..rows.len() {
            rows[at][at] += 1e-3;
            let pivot: Vec<_> = rows[at].iter().map(|term| term / rows[at][at]).collect();
            for row in &mut rows {
                let factor = row[at];
                let terms = row.iter_mut().zip(&pivot);
                terms.for_each(|(term, above)| *term -= factor * above);
            }
            rows[at] = pivot;
        }
        let solved = values.iter().zip(rows);
        let weights = solved.map(|(it, row)| (it.0, row[values.len()])).collect();
        Self { mean, weights }
    }

    fn at(&self, point: (f64, f64)) -> f64 {
        let terms = self.weights.iter().map(|it| (distance(it.0, point), it.1));
        let is_near = terms.clone().any(|(distance, _)| distance < REACH);
        let sum: f64 = terms.map(|(far, weight)| weight * likeness(far)).sum();
        if is_near { self.mean + sum } else { f64::NAN }
    }
}

fn map(electrodes: &[Electrode], band: &Band, relative: bool) -> Option<String> {
    let value = |Electrode { means, usable, .. }: &Electrode| match relative {
        true => means.relative[&band.name].filter(|_| *usable),
        false => means.power[&band.name].filter(|_| *usable),
    };
    let text = |value: f64| match relative {
        true => percent(value),
        false => figure(value) + " µV²",
    };
    let placed = |it: &Electrode| Some((it.place, value(it)?));
    let values = Vec::from_iter(electrodes.iter().filter_map(placed));
    let range = extent(values.iter().map(|it| it.1)).filter(|_| values.len() >= FEWEST)?;
    // Colours that span a few percent would make an even band look like a pattern.
    let low = range.start.min(range.end / 2.0);
    let surface = Surface::through(&values);
    let coordinate = |pixel: usize| (pixel as f64 + 0.5) / PIXELS as f64 * 2.0 - 1.0;
    let picture = colours::picture(PIXELS, PIXELS, |x, y| {
        (surface.at((coordinate(x), -coordinate(y))) - low) / (range.end - low)
    });
    let (x, y) = CENTRE;
    let square = format!(
        "x=\"{}\" y=\"{}\" width=\"{side}\" height=\"{side}\"",
        x - RADIUS,
        y - RADIUS,
        side = 2.0 * RADIUS
    );
    let circle = format!("cx=\"{x}\" cy=\"{y}\" r=\"{RADIUS}\"");
    let mut svg = format!(
        "<svg viewBox=\"0 0 200 196\" role=\"img\" aria-label=\"The head from above, nose up\">\
         <path class=\"head\" d=\"M88 18L100 3L112 18M15 86c-13-4-13 36 0 32M185 86c13-4 13 36 0 32\"/>\
         <circle {circle} fill=\"{}\"/><image {square} style=\"clip-path:circle(50%)\" href=\"{picture}\"/>\
         <circle class=\"head\" {circle}/>",
        colours::NOTHING
    );
    for electrode in electrodes {
        let (right, up) = electrode.place;
        let (x, y) = (x + right * RADIUS, y - up * RADIUS);
        let label = clipped(&electrode.means.label);
        let value = value(electrode);
        let (sign, tip) = value.map_or(("×", "left out".into()), |value| ("•", text(value)));
        put!(
            svg,
            "<text x=\"{x:.0}\" y=\"{:.0}\" class=\"mid site\">{sign}<title>{label}: {tip}</title></text>",
            y + 4.0
        );
        if electrodes.len() <= 21 && electrode.means.label.len() <= 4 {
            let place = format!("x=\"{x:.0}\" y=\"{:.0}\"", y + 13.0);
            put!(svg, "<text {place} class=\"mid site\">{label}</text>");
        }
    }
    let lowest = if relative { percent(low) } else { figure(low) };
    let key = colours::ramp_key(&lowest, &escape(&text(range.end)));
    let name = escape(&band.name);
    let caption = format!(
        "<b>{name}</b><small>{}–{} Hz</small>",
        band.low_hz, band.high_hz
    );
    Some(format!(
        "<figure><figcaption>{caption}</figcaption>{svg}</svg>{key}</figure>"
    ))
}

pub(super) fn draw(view: &View) -> String {
    // One noisy electrode would set the scale of every map, so it stays only if few are better.
    let placed = view.summary.channels.iter();
    let placed = placed.filter(|channel| position(&channel.means.label).is_some());
    let good = placed
        .clone()
        .filter(|channel| channel.status == Status::Good)
        .count();
    let has_enough = good >= FEWEST && 2 * good > placed.count();
    let worst = if has_enough {
        Status::Good
    } else {
        Status::Check
    };
    let electrodes = view.summary.channels.iter().filter_map(|channel| {
        Some(Electrode {
            place: position(&channel.means.label)?,
            means: &channel.means,
            usable: channel.status <= worst && channel.kind == meower_model::ChannelType::Eeg,
        })
    });
    let electrodes: Vec<_> = electrodes.collect();
    let panel = |(name, relative): (&str, bool)| {
        let bands = view.method.bands.iter().take(10);
        let maps = String::from_iter(bands.filter_map(|it| map(&electrodes, it, relative)));
        let panel = format!("<div class=\"multiples heads\">{maps}</div>");
        (!maps.is_empty()).then(|| (name.to_owned(), panel))
    };
    let kinds = [("Absolute power", false), ("Relative power", true)];
    let panels = Vec::from_iter(kinds.into_iter().filter_map(panel));
    if panels.is_empty() {
        return String::new();
    }
    tabs(&view.group("scalp"), panels)
        + "<p class=\"note\">Seen from above, nose up, with a scale for each band. Colours between electrodes are interpolated. A cross marks an electrode that is left out.</p>"
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_surface_meets_each_electrode_and_ends_far_from_them() {
        let values = [
            ("Fp1", 5.0),
            ("F3", 90.0),
            ("Fz", 20.0),
            ("T3", 8.0),
            ("T7", 8.0),
        ];
        let values = values.map(|(label, value)| (position(label).unwrap(), value));
        let surface = Surface::through(&values);
        assert!(
            values
                .iter()
                .all(|&(place, value)| (surface.at(place) - value).abs() < 0.5)
        );
        assert!(surface.at(position("O2").unwrap()).is_nan());
    }
}

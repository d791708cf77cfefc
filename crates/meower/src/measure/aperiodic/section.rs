//! The report's section on the background of the spectra.

use super::{
    model::Model,
    summary::{Fit, distinct, fixed, ranges},
};
use crate::html::{
    ACROSS, Axis, Chart, Holds, Section, Table, clipped, colours, facts, legend, tabs,
};
use maud::{Markup, html};
use meower_model::median;

const HEIGHT: f64 = 224.0;
const MOST_CHARTS: usize = 64;
const SPECTRUM: &str = "#8a93a0";

fn chart(model: &Model) -> Chart {
    let hz = Axis::linear(0.0..model.hz[model.hz.len() - 1], ACROSS);
    let background = Vec::from_iter(model.hz.iter().map(|&hz| model.background.at(hz)));
    let fit = Vec::from_iter(model.hz.iter().map(|&hz| model.at(hz)));
    let density = |power: &f64| 10f64.powf(*power);
    let all = model.powers.iter().chain(&background).map(density);
    let axis = Axis::decades(all, 6.0, HEIGHT..8.0);
    let mut chart = Chart::new("A spectrum with its fitted background and peaks");
    chart.left_axis(&axis, "µV²/Hz");
    chart.bottom_axis(&hz, HEIGHT, "Frequency (Hz)");
    for (powers, class, colour) in [
        (&model.powers, "", SPECTRUM),
        (&background, "dashed", colours::FAULT),
        (&fit, "", colours::FIRST),
    ] {
        let across = model.hz.iter().map(|&own| hz.at(own));
        let down = powers.iter().map(|power| axis.at(density(power)));
        chart.line(across.zip(down), class, colour);
    }
    chart
}

fn panel(fit: &Fit) -> Option<(&str, Markup)> {
    let figures = facts([
        ("Exponent", Some(fixed(fit.exponent, 2))),
        ("Offset", Some(fixed(fit.offset, 2))),
        ("R²", Some(fixed(fit.r2, 3))),
        ("Alpha peak", fit.alpha_hz.map(|hz| format!("{hz:.1} Hz"))),
    ]);
    Some((
        &fit.channel,
        html! { figure.figures { (figures) (chart(fit.model.as_ref()?)) } },
    ))
}

/// The median channel of the whole recording, and of each condition.
fn medians(groups: &[&[Fit]]) -> Markup {
    let mut table = Table::of(groups);
    table.add("Median channel in", Holds::Title, |group| {
        clipped(
            group[0]
                .condition
                .as_deref()
                .unwrap_or("the whole recording"),
        )
    });
    let mut add = |heading, unit, decimals, value: fn(&Fit) -> Option<f64>| {
        table.add(heading, Holds::Figure(unit), |group| {
            fixed(median(group.iter().filter_map(value)), decimals)
        });
    };
    add("Exponent", "", 2, |fit| fit.exponent);
    add("Offset", "", 2, |fit| fit.offset);
    add("R²", "", 3, |fit| fit.r2);
    add("Alpha peak", "Hz", 1, |fit| fit.alpha_hz);
    add("Its height", "", 2, |fit| fit.alpha_height);
    html! { (table) }
}

/// `narrowing` are the sentences on what filters have kept out.
pub(super) fn section(fits: Vec<Fit>, part: usize, narrowing: Vec<String>) -> Section {
    let mut section = Section::new("Aperiodic background", move |_| {
        let groups = distinct(&fits);
        let panels = Vec::from_iter(groups[0].iter().filter_map(panel).take(MOST_CHARTS));
        let key = [
            (SPECTRUM, "mean of the clean epochs"),
            (colours::FIRST, "fit"),
            (colours::FAULT, "its background"),
        ];
        html! {
            @if !panels.is_empty() {
                p.note {
                    "Each spectrum is fitted from " (ranges(&fits)) " as a power law with peaks above it. "
                    "Offsets and heights are in log10 of power."
                    @for sentence in &narrowing { " Here " (sentence) "." }
                }
                (medians(&groups))
                (tabs(&format!("background{part}"), panels))
                (legend(key))
            }
        }
    });
    section.follows_spectra = true;
    section
}

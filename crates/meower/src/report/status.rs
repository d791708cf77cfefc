//! How good something is, at a glance, in a report and in a batch's index.

use crate::{
    summary::{Status, Verdict},
    text::percent,
};
use maud::{Markup, Render, html};

/// A sign for each status, so that none is told by colour alone.
fn sign(status: Status) -> Markup {
    html! { b { (["✓", "!", "✕"][status as usize]) } }
}

/// The status that has a verdict's colour and sign.
pub(crate) fn look(verdict: Verdict) -> Status {
    [Status::Good, Status::Check, Status::Bad][verdict as usize]
}

/// A label in the colour of a status.
pub(crate) fn chip(status: Status, content: impl Render) -> Markup {
    html! { span class={ "chip " (status.name()) } { (sign(status)) " " (content) } }
}

/// The section that opens a page.
pub(crate) fn banner(status: Status, headline: &str, content: Markup) -> Markup {
    html! {
        section class={ "verdict " (status.name()) } { h2 { (sign(status)) (headline) } (content) }
    }
}

/// A share as a bar with its percentage.
pub(crate) fn meter(share: f64) -> Markup {
    html! {
        @if share.is_finite() { span.meter { i style=(format!("width:{:.0}%", share * 100.0)) {} } }
        (percent(share))
    }
}

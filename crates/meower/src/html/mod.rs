//! What reports, their sections and a batch's index are built from. It knows no measure.
//!
//! Markup comes only from `maud`'s templates, so every `String` is plain text and stays text.

mod axis;
mod chart;
pub(crate) mod colours;
mod markup;
mod section;
mod table;

pub(crate) use {
    axis::{Axis, PLAIN_SECONDS, extent, round_up, stopwatch},
    chart::{ACROSS, Chart, fits_gutter, fitting, gutter, thinned},
    markup::{clipped, facts, legend, page, shortened, tabs},
    section::{Canvas, MarkerColours, Section},
    table::{Holds, Table},
};

//! What reports, their sections and a batch's index are built from. It knows no measure.
//!
//! Markup comes only from `maud`'s templates, so every `String` is plain text and stays text.

mod axis;
mod chart;
pub(crate) mod colours;
mod figure;
mod heads;
mod markup;
mod section;
mod surface;
mod table;
mod waves;

pub(crate) use {
    axis::{Axis, PLAIN_SECONDS, extent, round_up, stopwatch},
    chart::{ACROSS, Chart, fits_gutter, fitting, gutter, thinned},
    figure::{FULL_WIDTH, Figure, HEADING, INK, Set, fitted, padded},
    heads::{Head, Spot, heads},
    markup::{clipped, facts, legend, page, shortened, tabs},
    section::{Canvas, MarkerColours, Section},
    surface::{FEWEST_ELECTRODES, Surface},
    table::{Holds, Table},
    waves::{CLUSTER_CAUTION, DIFFERENCE, Wave, Waves},
};

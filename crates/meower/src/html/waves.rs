//! Curves with their intervals and clusters, in a panel for each channel.

use super::{
    axis::Axis,
    figure::{FAINT, FULL_WIDTH, Figure, HEADING, Set, fitted, padded},
};
use itertools::Itertools;
use meower_dsp::statistics::{ALPHA, Cluster, Estimate};
use std::{collections::HashSet, ops::Range};

/// A figure of more would not fit a page.
const MOST_PANELS: usize = 24;
const COLUMNS: usize = 4;
const LEFT: f64 = 40.0;
const BETWEEN: f64 = 20.0;
const ROW_HEIGHT: f64 = 98.0;
/// Where the curves lie in their row.
const PLOT: Range<f64> = 84.0..13.0;
const SHADE: &str = "#dcdcdc";

/// What goes with every cluster that a page shows.
pub(crate) const CLUSTER_CAUTION: &str = "A cluster with a small p shows that the two differ somewhere in \
    what was tested. It does not show where the difference begins or ends, nor that any one of its \
    electrodes, times or frequencies differs: its edges move with the noise and the threshold. Nor does a \
    large p show that the two are the same.";

/// The colour of a difference, which neither level has.
pub(crate) const DIFFERENCE: &str = "#009e73";

/// One curve in each panel.
pub(crate) struct Wave {
    name: String,
    colour: &'static str,
    /// The low end of the interval, the mean and the high end, for each channel's points in turn.
    cells: Vec<[f64; 3]>,
}

impl Wave {
    pub(crate) fn new(
        name: String,
        colour: &'static str,
        cells: impl Iterator<Item = Estimate>,
    ) -> Self {
        let with_interval = |estimate: Estimate| {
            let [low, high] = estimate.interval();
            [low, estimate.mean, high]
        };
        Self {
            name,
            colour,
            cells: cells.map(with_interval).collect(),
        }
    }
}

/// What the figures of one cluster test share.
pub(crate) struct Waves<'a> {
    pub labels: &'a [String],
    /// Each point's frequency or time.
    pub along: &'a [f64],
    pub along_title: &'a str,
    /// Those that are significant are shaded.
    pub clusters: &'a [Cluster],
}

impl Waves<'_> {
    fn shade(&self, figure: &mut Figure, across: &Axis, up: &Axis, points: &[bool]) {
        let half_step = (self.along[1] - self.along[0]) / 2.0;
        let runs = points.iter().zip(self.along).chunk_by(|point| *point.0);
        for (_, run) in runs.into_iter().filter(|run| run.0) {
            let run = Vec::from_iter(run.map(|point| *point.1));
            let stretch = run[0] - half_step..run[run.len() - 1] + half_step;
            figure.block(
                across.across(&stretch),
                up.places.end..up.places.start,
                SHADE,
            );
        }
    }

    fn curves(
        &self,
        figure: &mut Figure,
        across: &Axis,
        up: &Axis,
        channel: usize,
        waves: &[Wave],
    ) {
        if across.values.start < 0.0 {
            let x = across.at(0.0);
            figure.line([(x, up.places.start), (x, up.places.end)], FAINT, 0.4);
        }
        let points = self.along.len();
        for wave in waves {
            let cells = self.along.iter().zip(&wave.cells[channel * points..]);
            let edge = |which: usize| {
                let cells = cells.clone();
                cells.map(move |(&along, cell)| (across.at(along), up.at(cell[which])))
            };
            figure.veil(edge(0).chain(edge(2).rev()), wave.colour);
            figure.line(edge(1), wave.colour, 0.9);
        }
    }

    /// One figure, or several for many channels. A difference gets a line at zero.
    pub(crate) fn figures(&self, title: &str, value_title: &str, waves: &[Wave]) -> Vec<Figure> {
        let significant = self.clusters.iter().filter(|cluster| cluster.p <= ALPHA);
        let shaded = HashSet::<&[usize; 2]>::from_iter(significant.flat_map(|own| &own.cells));
        let mut key = Vec::from_iter(waves.iter().map(|wave| (wave.colour, wave.name.clone())));
        key.extend((!shaded.is_empty()).then(|| (SHADE, format!("cluster, p ≤ {ALPHA}"))));
        let is_difference = waves.len() == 1;
        let cells = waves.iter().flat_map(|wave| wave.cells.as_flattened());
        let values = padded(cells.copied().chain(is_difference.then_some(0.0)));
        let columns = self.labels.len().clamp(2, COLUMNS);
        let pitch = (FULL_WIDTH - LEFT) / columns as f64;
        let ends = self.along[0]..self.along[self.along.len() - 1];
        let figure = |(page, labels): (usize, &[String])| {
            let height = HEADING + ROW_HEIGHT * labels.len().div_ceil(columns) as f64 + 12.0;
            let mut figure = Figure::new(title, &key, FULL_WIDTH, height);
            for (place, label) in labels.iter().enumerate() {
                let channel = page * MOST_PANELS + place;
                let left = LEFT + pitch * (place % columns) as f64;
                let top = HEADING + ROW_HEIGHT * (place / columns) as f64;
                let across = Axis::linear(ends.clone(), left..left + pitch - BETWEEN);
                let up = Axis::linear(values.clone(), top + PLOT.start..top + PLOT.end);
                let is_shaded = |point| shaded.contains(&[channel, point]);
                let points = Vec::from_iter((0..self.along.len()).map(is_shaded));
                self.shade(&mut figure, &across, &up, &points);
                if is_difference {
                    let zero = [left, across.places.end].map(|x| (x, up.at(0.0)));
                    figure.line(zero, FAINT, 0.4);
                }
                self.curves(&mut figure, &across, &up, channel, waves);
                let is_lowest = place + columns >= labels.len();
                let along_title = is_lowest.then_some(self.along_title);
                figure.bottom_axis(&across, up.places.start, along_title);
                figure.left_axis(&up, left, (place % columns == 0).then_some(value_title));
                let middle = left + (pitch - BETWEEN) / 2.0;
                figure.text(
                    middle,
                    top + 10.0,
                    Set::Heading,
                    &fitted(label, pitch - BETWEEN),
                );
            }
            figure
        };
        let pages = self.labels.chunks(MOST_PANELS).enumerate();
        pages.map(figure).collect()
    }
}

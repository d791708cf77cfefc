//! Each subject's curves on one axis, and their cluster test.

use super::{
    answer::{Cluster, CurveTest, named},
    cast::{Cast, FEWEST_SUBJECTS, Holes},
    gather::{Gathered, Stratum, WORK_OF_READING, compared},
    question::Question,
    roster::{Member, Seat},
    source::{Curve, Source},
    t_tests::unit_of,
};
use crate::{
    batch::stored::Study,
    html::{DIFFERENCE, Figure, Wave, Waves, colours, thinned},
    measure::compared::Curves,
    text::listed,
};
use itertools::Itertools;
use meower_dsp::statistics::{self, ClusterTest, Samples, neighbours};
use meower_model::{Notice, Progress, Result, for_each_ordered, notice};
use std::{collections::BTreeMap, ops::Range};

/// A curve is tested at so many points at most. Beyond that, each is the mean of a few.
const MOST_POINTS: usize = 512;
/// A place on an axis that is off a limit by less than this is on it.
const SLACK: f64 = 1e-9;

/// The outcome for one set of curves.
pub(super) struct Tested {
    pub test: CurveTest,
    pub clusters: Vec<Cluster>,
    /// Those of the two levels, and those of their difference.
    pub figures: [Vec<Figure>; 2],
}

/// What all tests of curves share.
pub(super) struct Bench<'a> {
    pub study: &'a Study,
    pub question: &'a Question,
    pub members: &'a [Member<'a>],
    pub cast: &'a Cast,
    /// What follows each figure's title.
    pub origin: &'a str,
    pub progress: &'a Progress,
}

/// Where the curves are compared.
struct Layout {
    labels: Vec<String>,
    /// The places at which each curve is read.
    axis: Vec<f64>,
    /// The same, thinned.
    points: Vec<f64>,
    tested: Range<usize>,
}

/// A curve's value anywhere within it, by a line between its two nearest.
fn value_at(curve: &Curve, place: f64) -> f64 {
    let next = curve.along.partition_point(|own| *own < place - SLACK);
    let next = next.min(curve.along.len() - 1);
    if next == 0 || curve.along[next] <= place + SLACK {
        return curve.values[next];
    }
    let share = (place - curve.along[next - 1]) / (curve.along[next] - curve.along[next - 1]);
    curve.values[next - 1] + share * (curve.values[next] - curve.values[next - 1])
}

fn fewer(values: &[f64]) -> Vec<f64> {
    thinned(values, MOST_POINTS).map(|point| point.1).collect()
}

impl Layout {
    fn cluster(&self, cluster: &statistics::Cluster, test: &CurveTest) -> Cluster {
        let [low, high] = cluster.points().map(|point| self.points[point]);
        Cluster {
            measure: test.measure,
            mass: cluster.mass,
            p: cluster.p,
            channels: cluster
                .channels()
                .map(|at| self.labels[at].clone())
                .collect(),
            low,
            high,
            unit: test.unit,
            within: test.within.clone(),
        }
    }

    fn new(curves: &Curves, [low, high]: [f64; 2], gathered: &Gathered, stratum: &Stratum) -> Self {
        let mut axis = stratum.axis.clone().unwrap_or_default();
        axis.retain(|place| curves.is_drawn_whole || (low - SLACK..=high + SLACK).contains(place));
        let points = fewer(&axis);
        let first = points.partition_point(|place| *place < low - SLACK);
        let labels = stratum
            .curved
            .iter()
            .filter_map(|&at| gathered.channels[at].clone());
        Self {
            labels: labels.collect(),
            tested: first..points.partition_point(|place| *place <= high + SLACK),
            axis,
            points,
        }
    }
}

/// One subject at one level: the weighted sums in each cell, and each channel's weight.
struct Sums {
    cells: Vec<f64>,
    weights: Vec<f64>,
}

impl Bench<'_> {
    /// Reads the sessions once more, and averages each subject's curves.
    fn read(
        &self,
        source: &Source<'_>,
        within: Option<&str>,
        layout: &Layout,
    ) -> Result<BTreeMap<Seat, Sums>> {
        let read = |_: &mut (), member: &Member<'_>| {
            let curves = source.curves(self.study, member, &[])?;
            let conditions = curves.iter().map(|curve| curve.condition.as_deref());
            let shares = member.shares(&conditions.collect_vec());
            let mut found = Vec::new();
            for (curve, share) in curves.iter().zip(shares) {
                let share =
                    share.filter(|share| share.within == within && self.cast.has(share.seat));
                let channel = layout.labels.iter().position(|own| *own == curve.channel);
                if let Some((share, channel)) = share.zip(channel) {
                    let values = layout.axis.iter().map(|&place| value_at(curve, place));
                    found.push((
                        share.seat,
                        channel,
                        curve.weight,
                        fewer(&values.collect_vec()),
                    ));
                }
            }
            Ok(found)
        };
        let points = layout.points.len();
        let mut all = BTreeMap::new();
        for_each_ordered(self.members.iter(), read, |found| {
            self.progress.advance(WORK_OF_READING);
            for (seat, channel, weight, values) in found {
                let sums = all.entry(seat).or_insert_with(|| Sums {
                    cells: vec![0.0; layout.labels.len() * points],
                    weights: vec![0.0; layout.labels.len()],
                });
                sums.weights[channel] += weight;
                for (sum, value) in sums.cells[channel * points..].iter_mut().zip(values) {
                    *sum += weight * value;
                }
            }
            Ok(())
        })?;
        Ok(all)
    }

    /// The rows of the subjects that have any curve.
    fn samples(&self, curves: &Curves, layout: &Layout, mut sums: BTreeMap<Seat, Sums>) -> Samples {
        let points = layout.points.len();
        let [mut first, mut second] = self.cast.each(|seat| {
            let Some(Sums { mut cells, weights }) = sums.remove(&seat) else {
                return vec![f64::NAN; layout.labels.len() * points];
            };
            for (cell, value) in cells.iter_mut().enumerate() {
                *value = compared(&curves.value, *value / weights[cell / points]);
            }
            cells
        });
        for (first, second) in first.iter_mut().zip(&mut second) {
            self.cast.match_up(first, second);
        }
        let mut levels = [first, second];
        for rows in &mut levels {
            rows.retain(|row| row.iter().any(|value| value.is_finite()));
        }
        let design = self.cast.design;
        Samples { design, levels }
    }

    /// Each level's mean, and their difference.
    fn waves(&self, samples: &Samples, cells: usize) -> [Vec<Wave>; 2] {
        let [first, second] = &self.question.levels;
        let mean = |level: usize| {
            let name = format!(
                "{} (n = {})",
                self.question.levels[level],
                samples.levels[level].len()
            );
            Wave::new(
                name,
                colours::category(level),
                (0..cells).map(|cell| samples.mean(level, cell)),
            )
        };
        let differences = (0..cells).map(|cell| samples.difference(cell));
        let difference = Wave::new(format!("{second} − {first}"), DIFFERENCE, differences);
        [vec![mean(0), mean(1)], vec![difference]]
    }

    /// Tests one set of curves, if enough subjects have them.
    pub(super) fn test(
        &self,
        source: &Source<'_>,
        gathered: &Gathered,
        (within, stratum): (Option<&str>, &Stratum),
        holes: &mut Holes,
        notices: &mut Vec<Notice>,
    ) -> Result<Option<Tested>> {
        let Some(curves) = source.compared.curves.filter(|_| stratum.axis.is_some()) else {
            return Ok(None);
        };
        let measure = source.product.name();
        let name = named(measure, within);
        let unit = curves.along.unit;
        let stretch = self.question.stretch(unit).unwrap_or(curves.tested);
        let layout = Layout::new(&curves, stretch, gathered, stratum);
        let Layout {
            labels,
            points,
            tested,
            ..
        } = &layout;
        if tested.len() < 2 {
            let [low, high] = stretch;
            notices.push(notice!("not_compared", "{name} is not tested, because it has fewer than two points from {low} to {high} {unit}"));
            return Ok(None);
        }
        let sums = self.read(source, within, &layout)?;
        self.cast.each(|seat| {
            let is_lacking = |channel: &usize| {
                sums.get(&seat)
                    .is_none_or(|own| own.weights[*channel] == 0.0)
            };
            for channel in (0..labels.len()).filter(is_lacking) {
                holes.add(seat, &name, Some(&labels[channel]));
            }
        });
        let samples = self.samples(&curves, &layout, sums);
        let sizes = samples.levels.each_ref().map(Vec::len);
        if sizes.iter().any(|size| *size < FEWEST_SUBJECTS) {
            return Ok(None);
        }
        let sites = labels
            .iter()
            .map(|label| gathered.sites.get(label).copied())
            .collect_vec();
        notices.extend(unplaced(labels, &sites));
        let pairs = neighbours(&sites);
        let waves = self.waves(&samples, labels.len() * points.len());
        let test = ClusterTest {
            channels: labels.len(),
            points: points.len(),
            tested: tested.clone(),
            neighbours: &pairs,
            permutations: self.question.permutations,
            seed: self.question.seed,
        };
        let found = test.run(samples, self.progress)?;
        let labelled = |pair: &[usize; 2]| pair.map(|at| labels[at].clone());
        let described = CurveTest {
            measure,
            within: within.map(String::from),
            n: self.cast.heads(sizes),
            low: points[tested.start],
            high: points[tested.end - 1],
            unit,
            threshold: found.threshold.is_finite().then_some(found.threshold),
            permutations: found.permutations,
            exact: found.is_exact,
            neighbours: pairs.iter().map(labelled).collect(),
        };
        let cluster = |cluster| layout.cluster(cluster, &described);
        let title = named(source.compared.title, within);
        Ok(Some(Tested {
            clusters: found.clusters.iter().map(cluster).collect(),
            test: described,
            figures: self.figures(&title, &curves, &layout, &found.clusters, &waves),
        }))
    }

    fn figures(
        &self,
        title: &str,
        curves: &Curves,
        layout: &Layout,
        clusters: &[statistics::Cluster],
        [means, difference]: &[Vec<Wave>; 2],
    ) -> [Vec<Figure>; 2] {
        let waves = Waves {
            labels: &layout.labels,
            along: &layout.points,
            along_title: &format!("{} ({})", curves.along.title, curves.along.unit),
            clusters,
        };
        let unit = unit_of(&curves.value);
        let draw = |what: &str, value: &str, own: &[Wave]| {
            let title = format!("{title}: {what}{}", self.origin);
            waves.figures(&title, &format!("{value} ({unit})"), own)
        };
        [
            draw("means with 95% intervals", curves.value.title, means),
            draw(
                "the difference with its 95% interval",
                "Difference",
                difference,
            ),
        ]
    }
}

fn unplaced<T>(labels: &[String], sites: &[Option<T>]) -> Option<Notice> {
    let unknown = labels.iter().zip(sites).filter(|pair| pair.1.is_none());
    let unknown = listed(unknown.map(|pair| pair.0));
    let text = format!(
        "these channels have no known place, so no cluster spreads from them to another: {unknown}"
    );
    let notice = Notice::new("no_position", text)
        .mended_by("; a batch's {} gives them 10-20 names", ["labels"]);
    (labels.len() > 1 && !unknown.is_empty()).then_some(notice)
}

//! Whether the trials of two texts differ.

use super::{
    plan::{Onset, Plan},
    settings::Options,
    summary::{Contrast, Response, Stretch},
    trials::Trial,
    window,
};
use crate::{
    html::{DIFFERENCE, Figure, Wave, Waves, thinned},
    measure::signals::Signals,
};
use itertools::Itertools;
use meower_dsp::statistics::{ALPHA, Cluster, ClusterTest, Design, Samples, least_p, neighbours};
use meower_model::{Block, Notice, Result, Site, notice, printable};

const PERMUTATIONS: usize = 5000;
/// A trial is tested at so many times at most. At high rates, each is the mean of a few samples.
const MOST_POINTS: usize = 300;
/// Very many trials get fewer times, so that together they have no more values than this.
const MOST_VALUES: usize = 6_000_000;
const FEWEST_POINTS: usize = 20;
const FEWEST_TRIALS: u64 = 2;

/// Each level's trials, and each trial's baseline in every channel.
fn read(plan: &Plan, texts: [&Response; 2], points: usize) -> Result<(Samples, Vec<Vec<f64>>)> {
    let watched = &plan.trials.watched;
    let cut = |trial: Trial| {
        let mut row = Vec::new();
        for &channel in watched {
            let own = trial.values[channel..].iter().step_by(plan.labels.len());
            row.extend(thinned(&own.copied().collect_vec(), points).map(|point| point.1));
        }
        row.shrink_to_fit();
        let baselines = watched.iter().map(|&channel| trial.baselines[channel]);
        (row, baselines.collect_vec())
    };
    let work =
        |block: &mut Block, onset: Onset| Ok((onset.text, plan.read(&onset, block)?.ok().map(cut)));
    let mut levels = [Vec::new(), Vec::new()];
    let mut baselines = [Vec::new(), Vec::new()];
    plan.trials
        .each(Plan::onsets(texts), work, |(level, trial)| {
            if let Some((row, own)) = trial {
                levels[level].push(row);
                baselines[level].push(own);
            }
        })?;
    let design = Design::Trials;
    Ok((Samples { design, levels }, baselines.concat()))
}

/// Takes from each cell what the trials' baselines predict of it (Alday, 2019). Subtracting a baseline
/// adds its noise to every later time, and this takes that out again. It never looks at the texts, so
/// the permutation test stays exact.
fn regress_on_baselines(samples: &mut Samples, baselines: &[Vec<f64>], points: usize) {
    let mut rows = samples.levels.iter_mut().flatten().collect_vec();
    for channel in 0..baselines[0].len() {
        let own = baselines.iter().map(|trial| trial[channel]);
        let mean = own.clone().sum::<f64>() / baselines.len() as f64;
        let departures = own.map(|baseline| baseline - mean).collect_vec();
        let squares: f64 = departures.iter().map(|departure| departure.powi(2)).sum();
        // Baselines that differ by less than this many µV predict nothing but rounding.
        if squares.sqrt() < 1e-6 {
            continue;
        }
        for cell in channel * points..(channel + 1) * points {
            let products = rows.iter().zip(&departures);
            let slope = products.map(|(row, own)| row[cell] * own).sum::<f64>() / squares;
            for (row, departure) in rows.iter_mut().zip(&departures) {
                row[cell] -= slope * departure;
            }
        }
    }
}

fn stretch(cluster: &Cluster, labels: &[String], times: &[f64]) -> Stretch {
    let [start_s, end_s] = cluster.points().map(|point| times[point]);
    Stretch {
        p: cluster.p,
        mass: cluster.mass,
        start_s,
        end_s,
        channels: cluster.channels().map(|at| labels[at].clone()).collect(),
    }
}

/// How many times to test, or why there can be no test.
fn points(plan: &Plan, texts: [&Response; 2]) -> Result<usize, Notice> {
    let refusal = |cause: String| {
        let text = format!("is not tested, because {}", printable(&cause));
        Err(Notice::about("contrast", "contrast_not_tested", text))
    };
    if let Some(text) = texts.iter().find(|text| text.trials < FEWEST_TRIALS) {
        return refusal(format!(
            "fewer than two trials of {} were kept",
            text.marker
        ));
    }
    let curves = (texts[0].trials + texts[1].trials) as usize * plan.trials.watched.len();
    let most_curves = MOST_VALUES / FEWEST_POINTS;
    if curves > most_curves {
        refusal(format!(
            "its trials times its channels are over {most_curves}"
        ))
    } else if plan.trials.after == 0 {
        refusal("a trial has no sample after its marker".into())
    } else {
        Ok(MOST_POINTS.min(MOST_VALUES / curves))
    }
}

/// Tests the contrast that the user has asked for, and draws its difference wave.
pub(super) fn test(
    signals: &mut Signals<'_>,
    plan: &Plan,
    all: &[Response],
) -> Result<Option<(Contrast, Vec<Figure>)>> {
    let wanted = signals.settings.of::<Options>().contrast;
    let find = |text: &String| all.iter().find(|known| known.marker == *text);
    let Some([first, second]) = wanted.iter().filter_map(find).collect_array() else {
        return Ok(None);
    };
    // A test gives the second level less the first.
    let texts = [second, first];
    let points = match points(plan, texts) {
        Ok(points) => points,
        Err(notice) => {
            signals.warnings.push(notice);
            return Ok(None);
        }
    };
    let (mut samples, baselines) = read(plan, texts, points)?;
    let times = Vec::from_iter(thinned(&plan.times, points).map(|point| point.1));
    let watched = &plan.trials.watched;
    let labels = Vec::from_iter(watched.iter().map(|&at| plan.labels[at].clone()));
    let description = plan.trials.recording.description();
    let sites = Site::of_channels(&description.channels);
    let differences = (0..labels.len() * times.len()).map(|cell| samples.difference(cell));
    let name = format!(
        "mean and 95% interval, {} and {} trials",
        first.trials, second.trials
    );
    let wave = Wave::new(name, DIFFERENCE, differences);
    regress_on_baselines(&mut samples, &baselines, times.len());
    let test = ClusterTest {
        channels: labels.len(),
        points: times.len(),
        tested: window::samples(&times, None),
        neighbours: &neighbours(&Vec::from_iter(watched.iter().map(|&at| sites[at]))),
        permutations: PERMUTATIONS,
        seed: 0,
    };
    // Beside the work of reading the trials, this is short.
    let found = test.run(samples, &meower_model::Progress::default())?;
    let least = least_p(Design::Trials, texts.map(|text| text.trials as usize));
    if least > ALPHA {
        let notice = notice!(
            "too_few_trials",
            "with so few trials, no p can be below {least:.2}"
        );
        signals.warnings.push(notice);
    }
    let waves = Waves {
        labels: &labels,
        along: &times,
        along_title: "Time (s)",
        clusters: &found.clusters,
    };
    let origin = if description.simulated {
        " (simulated)"
    } else {
        ""
    };
    let title = format!("{} − {}{origin}", first.marker, second.marker);
    let figures = waves.figures(&title, "Difference (µV)", &[wave]);
    let stretches = found
        .clusters
        .iter()
        .map(|own| stretch(own, &labels, &times));
    let contrast = Contrast {
        markers: [first, second].map(|text| text.marker.clone()),
        trials: [first.trials, second.trials],
        permutations: found.permutations,
        exact: found.is_exact,
        clusters: stretches.collect(),
    };
    Ok(Some((contrast, figures)))
}

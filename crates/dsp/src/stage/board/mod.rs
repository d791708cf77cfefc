//! What the board would have sent with its filters on, from what it sent with them off.
//!
//! An unfiltered recording already lags the ADC by three samples. So it is fed to the chain as if
//! it were the ADC, and the chain's output is moved three samples back.

mod handover;

use super::{
    Job, Purpose, Stage,
    gaps::hold::{hold, is_opening_held},
    mark_settling,
    sign::{self, orient},
    told, wrapping,
};
use crate::{
    FilterSet, Prepared, Sign,
    butterworth::decay_frames,
    holes::Holes,
    lanes::{WIDTH, groups, put_row, row_at},
    prepared::{Effect, Model},
    ranges::{common, indices},
};
use handover::{GRID, Handover, Turn};
use meower_chain::{Chain, Kernel, Tuning};
use meower_model::{
    Block, Channel, Description, Notice, Problem, Recording, Result, Source, Step, split,
};
use meower_wire::{DcCutoff, DigitalGain, Filters, Mains, Rate};
use std::{ops::Range, sync::Arc};

const LAG: u64 = meower_chain::LAG as u64;
/// What must be left of an electrode offset for the filters to count as settled: under 0.2 µV.
const OFFSET_GONE: f64 = 1e-6;
/// The same for a jolt that is only as large as the signal.
const JOLT_GONE: f64 = 1e-2;

pub(crate) const STAGE: Stage = Stage {
    effect: |processing, description| {
        // What they have run on already is taken as it is, or else refused.
        if processing.filters == FilterSet::default() || run_already(description).is_some() {
            Some(Effect::Prepares)
        } else {
            Some(Effect::BoardFilters)
        }
    },
    fit,
};

fn fit(input: &Prepared, job: &Job) -> Result<Arc<dyn Model>> {
    let processing = job.processing;
    let mains = input.mains().unwrap_or_default();
    let filters = processing.filters.tuned(processing.dc_cutoff, mains);
    let settled = processing.settled;
    let mut notices = Vec::new();
    let unused = |setting| Notice::about(setting, "setting_unused", "has no effect without");
    if settled && !filters.any() {
        notices.push(unused("settled").mended_by(" {}", ["filters"]));
    }
    if processing.dc_cutoff != DcCutoff::LOWEST && !filters.dc {
        let choices = [("filters", "dc"), ("filters", "firmware")];
        notices.push(unused("dc_cutoff").mended_by(" {} or {}", choices));
    }
    let is_done = filters.any() && has_been_through(input, filters);
    if is_done {
        let text = "it has been through just these filters already, so it is taken as it is";
        notices.push(Notice::new("filtered_already", text));
    }
    if is_done || !filters.any() {
        return wrapping(move |input| Ok(mark_settling_on_board(told(input, &notices))));
    }
    let rate = check(input.description())?;
    let sign = sign::wanted(job);
    // Without a DC blocker, the frames that open a run stay as far off the signal as they were.
    let is_as_sent =
        job.purpose == Purpose::Counts && !job.has_any(&[Effect::Filters, Effect::Resamples]);
    let holds_opening = !settled && !filters.dc && !is_as_sent;
    wrapping(move |input| {
        // The board's rounding is not symmetric, so it gets the sign that it saw.
        let as_sent = orient(told(input, &notices), Sign::Recorded);
        let mut filtered = orient(reproduce(as_sent, rate, filters, settled)?, sign);
        if holds_opening {
            filtered = hold(filtered, false);
        }
        Ok(filtered)
    })
}

/// The filters in the header of an EDF or BDF file that was made from the board's recording.
fn named_in_header(description: &Description) -> Option<String> {
    let is_ours = description.device.as_deref() == Some("Meower");
    let is_filter = |step: Step| match step {
        Step::HighPass(_) | Step::Notch(_) => is_ours,
        other => other == Step::Equalizer,
    };
    description
        .steps()
        .any(is_filter)
        .then(|| description.processing.join(" "))
}

/// The board's filters that it has been through, in words.
fn run_already(description: &Description) -> Option<String> {
    let known = description.board_filters.filter(Filters::any);
    let known = known.map(|filters| filters.to_string());
    known.or(named_in_header(description))
}

/// Whether the board's filters have run on it, and are all that has filtered it. Their notches may
/// be at either mains frequency, unless that is known.
fn has_been_through(input: &Prepared, filters: Filters) -> bool {
    let description = input.description();
    let is_filter = |step: &Step| {
        matches!(
            step,
            Step::HighPass(_) | Step::LowPass(_) | Step::Notch(_) | Step::Equalizer
        )
    };
    let stated = Vec::from_iter(description.steps().filter(is_filter));
    let done = match description.board_filters.filter(Filters::any) {
        Some(known) if stated.is_empty() || stated == steps(known) => steps(known),
        None if named_in_header(description).is_some() => stated,
        _ => return false,
    };
    let is_ours = description.steps().any(|step| step == Step::ZeroPhase);
    let mut possible = Mains::all().filter(|mains| input.mains().is_none_or(|own| own == *mains));
    !is_ours && possible.any(|mains| steps(Filters { mains, ..filters }) == done)
}

/// The recording's rate, if the board's filters can be reproduced on it.
fn check(description: &Description) -> Result<Rate> {
    let refuse = |problem: Problem| Err(problem.at(&description.path));
    if let Some(filters) = run_already(description) {
        return refuse(Problem::FilteredTwice(filters));
    }
    let hz = description.nominal_rate;
    let Some(rate) = Rate::all().find(|rate| f64::from(rate.get()) == hz) else {
        return refuse(Problem::NoBoardFiltersAt(hz));
    };
    let too_wide = |channel: &Channel| {
        let (lowest, highest) = channel.amplifier_rails();
        channel.rails.0 < lowest || channel.rails.1 > highest
    };
    if description.channels.iter().any(too_wide) {
        return refuse(Problem::Not24Bits);
    }
    Ok(rate)
}

fn steps(filters: Filters) -> Vec<Step> {
    let mains = f64::from(filters.mains.get());
    let steps = [
        filters
            .dc
            .then_some(Step::HighPass(filters.dc_cutoff.get())),
        filters.notch.then_some(Step::Notch(mains)),
        filters.harmonic.then_some(Step::Notch(2.0 * mains)),
        filters.equalizer.then_some(Step::Equalizer),
    ];
    steps.into_iter().flatten().collect()
}

/// Marks where filters that ran on the board itself were settling, unless the source says.
fn mark_settling_on_board(mut recording: Recording) -> Recording {
    let description = recording.description();
    if let Some(filters) = description.board_filters.filter(Filters::any)
        && let Ok(rate) = Rate::new(description.nominal_rate as u32)
        && description.settling.is_empty()
    {
        let frames = settling_frames(&tuning(rate, filters), OFFSET_GONE);
        let openings = description.not_signal.clone().into_iter();
        let settling = openings.map(|run| run.start..run.start + frames);
        mark_settling(recording.description_mut(), settling);
    }
    recording
}

/// The recording holds the digital gain already.
fn tuning(rate: Rate, filters: Filters) -> Tuning {
    Tuning::new(rate, DigitalGain::LOWEST, filters)
}

fn settling_frames(tuning: &Tuning, fraction: f64) -> u64 {
    let of_biquads = tuning.biquads().map(|biquad| {
        let unit = f64::from(1_u32 << biquad.shift);
        decay_frames(biquad.a.map(|a| f64::from(a) / unit), fraction)
    });
    let of_equalizer = 2 * LAG * u64::from(tuning.equalizer()[0] != 0);
    of_biquads.into_iter().fold(of_equalizer, u64::max)
}

fn reproduce(input: Recording, rate: Rate, filters: Filters, settled: bool) -> Result<Recording> {
    let tuning = tuning(rate, filters);
    let mut description = input.description().clone();
    let lacks_opening = is_opening_held(&input)?;
    let doubts = doubts(&description, settled, lacks_opening);
    description.warnings.extend(doubts);
    description.warnings.extend(dead_band(rate, filters));
    let promised = !settled
        && !lacks_opening
        && description.processing.is_empty()
        && !description.filters_ran_before_start;
    description.board_filters = Some(filters);
    description.add_steps(&steps(filters));
    if settled {
        description.add_steps(&[Step::SettledStart]);
    }
    description.exact = Some(Vec::from_iter(exact(&description).filter(|_| promised)));
    for channel in &mut description.channels {
        channel.rails = Channel::default().rails;
        if filters.dc {
            channel.offset_microvolts = 0.0;
        }
    }
    let start = description.samples.start;
    let opening = settling_frames(&tuning, if settled { JOLT_GONE } else { OFFSET_GONE });
    let jolt = settling_frames(&tuning, JOLT_GONE);
    let after_gaps = Holes::of(&description).long.into_iter();
    let after_gaps = after_gaps.map(|gap| gap.end..gap.end + jolt);
    let opening = std::iter::once(start..start + opening);
    mark_settling(&mut description, after_gaps.chain(opening));

    let states = (512 / groups(description.channels.len()).len()).max(32);
    let source = Reproduced {
        input,
        tuning,
        settled,
        handover: Handover::new(states),
    };
    Ok(Recording::new(description, source))
}

/// From the first frame of a run until three before the first loss, restart or end.
fn exact(description: &Description) -> Option<Range<u64>> {
    let gaps = description.gaps.iter().map(|gap| gap.sample);
    let restarts = description.not_signal.iter().map(|range| range.start);
    let breaks = gaps.chain(restarts.filter(|&sample| sample > 0));
    let end = breaks.fold(description.samples.end, u64::min);
    (description.samples.start == 0 && end > LAG).then(|| 0..end - LAG)
}

/// Why the result may not be bit-exact.
fn doubts(input: &Description, settled: bool, lacks_opening: bool) -> Vec<Notice> {
    let mut notices = Vec::new();
    let inexact = |text: &str| Notice::new("not_bit_exact", text);
    if !input.processing.is_empty() {
        let steps = input.processing.join(" ");
        let text = format!("the input has been through {steps}, so no sample is bit-exact");
        notices.push(inexact(&text));
    } else if input.board_filters.is_none() {
        let text = "the input does not say whether it was filtered; it is assumed not";
        notices.push(Notice::new("filtering_unknown", text));
    }
    let text = if settled {
        "the filters start settled, so no sample is bit-exact"
    } else if lacks_opening {
        "the input lacks the first frames as the board sent them, so no sample is sure to be \
         bit-exact; the capture has them, and so has a table of counts"
    } else if input.filters_ran_before_start {
        "this old firmware runs its filters from boot, so their state at the start is unknown: \
         no sample is sure to be bit-exact, and the first seconds differ from the board's"
    } else if let Some(gap) = input.gaps.first() {
        &format!(
            "the board filtered frames that were then lost, so from {:.3} s on the result is \
             close to the board's but not bit-exact",
            gap.sample.saturating_sub(LAG) as f64 / input.nominal_rate
        )
    } else {
        return notices;
    };
    notices.push(inexact(text));
    notices
}

fn dead_band(rate: Rate, filters: Filters) -> Option<Notice> {
    let counts = if rate.get() == 2000 { 790 } else { 3161 };
    let text = format!(
        "at {rate} Hz the 0.5 Hz DC blocker has a dead band: its output can stick up to \
         {counts} counts from zero"
    );
    let clause = "; a higher {} shrinks that, and {} has none";
    let is_large = filters.dc && filters.dc_cutoff == DcCutoff::LOWEST && rate.get() >= 2000;
    is_large.then(|| Notice::new("dead_band", text).mended_by(clause, ["dc_cutoff", "bandpass"]))
}

struct Reproduced {
    input: Recording,
    tuning: Tuning,
    settled: bool,
    handover: Handover<Vec<Chain>>,
}

impl Reproduced {
    /// The state in which the chains take in the first sample of the turn.
    fn state_for(&self, turn: &Turn<Vec<Chain>>, start: u64) -> Result<Vec<Chain>> {
        let (place, mut chains) = match turn.nearest_state() {
            Some(known) => known,
            None => self.first_state()?,
        };
        let mut block = Block::default();
        for samples in split(place..start, 8 * GRID) {
            self.input.read(samples.clone(), &mut block)?;
            self.run(turn, &mut chains, samples, block.values_mut().0);
        }
        Ok(chains)
    }

    fn first_state(&self) -> Result<(u64, Vec<Chain>)> {
        let description = self.input.description();
        let start = description.samples.start;
        let groups = groups(description.channels.len());
        if !self.settled {
            return Ok((start, vec![Chain::default(); groups.len()]));
        }
        let mut first = Block::default();
        self.input.read(start..start + 1, &mut first)?;
        let chain = |group| Chain::settled(&self.tuning, row_at(first.counts(), group));
        Ok((start, groups.map(chain).collect()))
    }

    /// Filters the counts of `samples` in place, and offers the states on the way to other reads.
    fn run(
        &self,
        turn: &Turn<Vec<Chain>>,
        chains: &mut Vec<Chain>,
        samples: Range<u64>,
        counts: &mut [i32],
    ) {
        let channels = self.input.description().channels.len();
        for cell in samples.start / GRID..samples.end.div_ceil(GRID) {
            let piece = common(&(cell * GRID..(cell + 1) * GRID), &samples);
            let own = indices(&piece, samples.start, channels);
            self.filter(chains, &mut counts[own]);
            turn.offer(piece.end, chains);
        }
    }

    fn filter(&self, chains: &mut [Chain], counts: &mut [i32]) {
        let channels = self.input.description().channels.len();
        if channels == WIDTH {
            return Kernel::best().process(&mut chains[0], &self.tuning, counts.as_chunks_mut().0);
        }
        for (chain, first) in chains.iter_mut().zip(groups(channels)) {
            let indices = (first..counts.len()).step_by(channels);
            let mut rows: Vec<_> = indices.map(|index| row_at(counts, index)).collect();
            Kernel::best().process(chain, &self.tuning, &mut rows);
            for (frame, row) in counts.chunks_exact_mut(channels).zip(rows) {
                put_row(row, &mut frame[first..]);
            }
        }
    }
}

impl Source for Reproduced {
    fn fill(&self, block: &mut Block) -> Result<()> {
        let samples = block.samples();
        let description = self.input.description();
        let channels = description.channels.len();
        let aux_channels = description.aux.len();
        let turn = self.handover.begin(samples.clone());
        let end = description.samples.end.min(samples.end + LAG);
        self.input.read(samples.start..end, block)?;
        let received = block.counts().len();
        block.reshape(samples.start..samples.end + LAG, channels, aux_channels);
        let (counts, _) = block.values_mut();
        // Beyond the end, the last frame stands in for those that were never received.
        for index in received..counts.len() {
            counts[index] = counts[index - channels];
        }
        let lag = LAG as usize * channels;
        let (own, ahead) = counts.split_at_mut(counts.len() - lag);
        let mut chains = self.state_for(&turn, samples.start)?;
        self.run(&turn, &mut chains, samples.clone(), own);
        drop(turn);
        self.filter(&mut chains, ahead);
        counts.copy_within(lag.., 0);
        block.reshape(samples, channels, aux_channels);
        Ok(())
    }
}

//! A stream's values as channels and counts.

use super::{
    scan::{Stream, XdfFile},
    sync::Synchronizer,
    timing::nanos,
};
use crate::read::{
    scales::{Convention, Scales},
    timing::{Counting, Evidence, Repeats, Witnesses},
    triggers::Pulses,
    values::{Converter, Meaning, settle_units},
};
use itertools::Itertools;
use meower_lsl::ChannelInfo;
use meower_model::{ChannelType, Description, Notice, OpenOptions, Placement, Result, Role, Spool};

/// How many values are looked at to judge their unit.
const JUDGED_VALUES: usize = 1 << 16;
/// After so many rows, a scale that is still in use is likely to stay.
const TRIAL_ROWS: u64 = 1000;

fn meaning(channel: &ChannelInfo, values: &[f64], scaling: f64) -> Meaning {
    let mut meaning = Meaning::new(&channel.label, values, scaling);
    match channel.unit.to_lowercase().as_str() {
        "" | "none" | "unknown" | "na" | "n/a" => {}
        // MNE-LSL writes the power of ten.
        "0" => meaning.set_unit("V"),
        "-3" => meaning.set_unit("mV"),
        "-6" => meaning.set_unit("uV"),
        _ => meaning.set_unit(&channel.unit),
    }
    meaning.stated_type = type_named(&channel.kind);
    meaning
}

/// Many programs call every channel EEG, whatever its label says, so that tells nothing.
fn type_named(kind: &str) -> Option<ChannelType> {
    let is_voltage = kind.is_empty() || kind.eq_ignore_ascii_case("exg");
    let kind = ChannelType::named_in(kind).or((!is_voltage).then_some(ChannelType::Misc));
    kind.filter(|&kind| kind != ChannelType::Eeg)
}

/// What a stream's channels are, by their description and their first values.
struct Layout {
    meanings: Vec<Meaning>,
    counter: Option<(usize, Counting)>,
    triggers: Vec<usize>,
}

impl Layout {
    fn of(
        file: &XdfFile<'_>,
        stream: &Stream,
        is_main: bool,
        options: &OpenOptions,
        description: &mut Description,
    ) -> Result<Self> {
        let channels = &stream.info.channels;
        let mut values = vec![Vec::new(); channels.len()];
        file.each_sample(stream, |_, sample| {
            if sample.numbers.iter().any(|number| number.is_finite()) {
                for (seen, &number) in values.iter_mut().zip(&sample.numbers) {
                    seen.push(number);
                }
            }
            Ok(values[0].len() * values.len() < JUDGED_VALUES)
        })?;
        let meaning = |at: usize| meaning(&channels[at], &values[at], stream.scaling(at));
        let mut meanings = Vec::from_iter((0..channels.len()).map(meaning));
        // A stream of a heart or a muscle may say so only once. One of gaze or motion is no EEG,
        // unless the user reads it as that.
        let kind = type_named(&stream.info.kind);
        let kind = kind.filter(|&kind| !is_main || kind != ChannelType::Misc);
        for (meaning, channel) in meanings.iter_mut().zip(channels) {
            if channel.kind.is_empty() && ChannelType::named_in(&channel.label).is_none() {
                meaning.stated_type = kind;
            }
            if !is_main && !meaning.has_unit && !meaning.lacks_unit() {
                meaning.set_unit("");
            }
        }
        settle_units(&mut meanings, false, options, description)?;
        if meanings.iter().any(Meaning::lacks_unit) {
            let text = "the stream does not state every channel's unit; assumed microvolts";
            let notice =
                Notice::new("unit_assumed", text).mended_by(": {} gives another", ["signal_unit"]);
            description.warnings.push(notice);
        }
        let in_role = |role| {
            let says_it = move |name: &String| Role::named_in(name) == Some(role);
            channels
                .iter()
                .positions(move |channel| says_it(&channel.label) || says_it(&channel.kind))
        };
        let counting = |at: usize| Some((at, Counting::of(values[at].iter().copied())?));
        Ok(Self {
            counter: in_role(Role::Counter).find_map(counting),
            triggers: in_role(Role::Trigger).collect(),
            meanings,
        })
    }
}

/// What one pass over the samples gathers, by their numbers among those that count.
pub(super) struct Values {
    pub spool: Spool,
    pub placements: Vec<Placement>,
    pub converter: Converter,
    /// The channels that are named as triggers, and their events.
    pub triggers: Vec<(usize, Pulses)>,
    repeats: Repeats,
}

impl Values {
    /// Fills in the description's channels. A sample without any value is a lost one.
    pub(super) fn read(
        file: &XdfFile<'_>,
        stream: &Stream,
        is_main: bool,
        options: &OpenOptions,
        description: &mut Description,
    ) -> Result<(Self, Evidence)> {
        let layout = &Layout::of(file, stream, is_main, options, description)?;
        let meower = Convention::Meower(options.digital_gain.unwrap_or_default());
        let mut scales =
            Scales::for_meanings(&layout.meanings, [meower, Convention::OpenBci], options);
        let (mut values, witnesses) = loop {
            if let Some(pass) = Self::on_scales(file, stream, layout, &mut scales)? {
                break pass;
            }
        };
        scales.describe(description, |index| options.gain(index));
        description.warnings.extend(values.repeats.warning());
        let evidence = witnesses.hear(options.rate.or(stream.stated_rate()))?;
        // When its sender closes, a stream may get one more sample, of rubbish, which is not counted.
        let last_row = stream.count - 1 - values.repeats.count;
        if stream.stated_count == Some(stream.count - 1)
            && evidence.is_stray(last_row)
            && let Some(last) = values.placements.last_mut()
            && last.end() > last_row
        {
            last.frames -= 1;
        }
        Ok((values, evidence))
    }

    /// `None` if a scale proved wrong, so that the counts are void.
    fn on_scales(
        file: &XdfFile<'_>,
        stream: &Stream,
        layout: &Layout,
        scales: &mut Scales,
    ) -> Result<Option<(Self, Witnesses)>> {
        let counting = layout.counter.map(|(_, counting)| counting);
        let pulses = |&at: &usize| (at, Pulses::new(stream.info.rate));
        let mut found = Self {
            spool: Spool::new(layout.meanings.len(), 0)?,
            placements: Vec::new(),
            converter: Converter::new(&layout.meanings),
            triggers: layout.triggers.iter().map(pulses).collect(),
            repeats: Repeats::new(counting),
        };
        let mut witnesses = Witnesses::new(counting)?;
        let mut clock = Synchronizer::new(&stream.offsets);
        let mut counts = Vec::new();
        let mut is_void = false;
        file.each_sample(stream, |number, sample| {
            let numbers = &sample.numbers;
            let nanos = nanos(clock.time(sample.stamp));
            let counter = layout
                .counter
                .and_then(|(at, _)| Counting::value(numbers[at]));
            if found.repeats.is_copy(counter, nanos, numbers) {
                return Ok(true);
            }
            let row = number - found.repeats.count;
            witnesses.add(row, counter, nanos)?;
            if sample.is_lost(&stream.info) {
                return Ok(true);
            }
            for (at, pulses) in &mut found.triggers {
                // Some amplifiers send -1 while no code is set.
                pulses.add(row, (numbers[*at].round() as i64).max(0));
            }
            let values = found.converter.values(row, numbers.iter().copied());
            scales.counts(values, &mut counts);
            let stored = found.spool.push(&counts, &[])?;
            Placement {
                stored,
                sample: row,
                frames: 1,
            }
            .append_to(&mut found.placements);
            is_void = stored == TRIAL_ROWS && scales.take_changed();
            Ok(!is_void)
        })?;
        Ok((!(scales.take_changed() | is_void)).then_some((found, witnesses)))
    }
}

//! A stream's values as channels and counts.

use super::{
    scan::{Stream, XdfFile},
    sync::Synchronizer,
    timing::{nanos, settle},
};
use crate::read::{
    describe,
    scales::{Convention, Scales, TRIAL_ROWS},
    streams::Draft,
    timing::{Claims, Counting, Rates, Repeats, Witnesses},
    triggers::{self, Pulses},
    values::{Converter, Meaning, settle_units},
};
use crate::write::xdf::restore_details;
use itertools::Itertools;
use meower_lsl::Element;
use meower_model::{
    ChannelType, Clock, Description, FrameStore, Marker, Notice, OpenOptions, Placement, Result,
    Role, Spool,
};

/// How many values are looked at to judge their unit.
const JUDGED_VALUES: usize = 1 << 16;

fn meaning(stream: &Stream, at: usize, values: &[f64]) -> Meaning {
    let channel = &stream.info.channels[at];
    let scaling = stream.details.get(at).and_then(|details| details.scaling);
    let mut meaning = Meaning::new(&channel.label, values, scaling.unwrap_or(1.0));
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
        let meaning = |at: usize| meaning(stream, at, &values[at]);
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
struct Values {
    spool: Spool,
    placements: Vec<Placement>,
    converter: Converter,
    /// The channels that are named as triggers, and their events.
    triggers: Vec<(usize, Pulses)>,
    repeats: Repeats,
}

impl Values {
    /// `None` if a scale proved wrong, so that the counts are void. A sample without any value is a
    /// lost one.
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

/// A stream of samples, and the recorder's time of each.
pub(super) fn read_stream(
    file: &XdfFile<'_>,
    stream: &Stream,
    is_main: bool,
    options: &OpenOptions,
) -> Result<(Draft<impl FrameStore + use<>>, Clock)> {
    let mut description = describe(file.path, "XDF");
    description.stream = Some(stream.info.name.clone());
    let layout = &Layout::of(file, stream, is_main, options, &mut description)?;
    let meower = Convention::Meower(options.digital_gain.unwrap_or_default());
    let mut scales = Scales::for_meanings(&layout.meanings, [meower, Convention::OpenBci], options);
    let (mut values, witnesses) = loop {
        if let Some(pass) = Values::on_scales(file, stream, layout, &mut scales)? {
            break pass;
        }
    };
    scales.describe(&mut description, |index| options.gain(index));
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

    let mut claims = Claims {
        given: options.rate,
        stated: stream.stated_rate(),
        are_times_sure: true,
        ..Claims::default()
    };
    if !description.rescaled {
        claims.rates = Rates::Ads1299;
    }
    let (places, clock) = settle(evidence, &claims, &mut description)?;
    values.converter.describe(&places, &mut description);
    for (channel, detail) in description.channels.iter_mut().zip(&stream.details) {
        channel.position = detail.position;
    }
    let details = Element::branch("desc", stream.info.details.clone());
    restore_details(&mut description, &details);
    for (at, pulses) in values.triggers {
        let channel = &mut description.channels[at];
        channel.stated_type = Some(ChannelType::Misc);
        let pulses = pulses.finish(&channel.label, &mut description.warnings);
        // Our own export has the events of a trigger in its stream of markers.
        let pulses = pulses.filter(|_| is_main && !file.is_ours());
        let marker = |(row, code)| Marker {
            sample: places.sample(row),
            text: triggers::text(&channel.label, code),
            frames: 0,
        };
        let markers = pulses.into_iter().flatten().map(marker);
        description.markers.extend(markers);
    }
    let draft = Draft {
        description,
        placements: places.spread(values.placements),
        store: values.spool.finish()?,
    };
    Ok((draft, clock))
}

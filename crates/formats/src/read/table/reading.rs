//! From a table's rows to a recording.

use super::{column, columns::Columns, markers::Markers, names, sample::Sample, timing::Timing};
use crate::read::{
    add_row, check_gaps, confine,
    scales::{Convention, Scales, gain_assumed},
    timing::{Claims, Rates},
    values::{self, Converter, Meaning},
    warn_of_unused, warn_of_unused_unit,
};
use crate::write::edf::events::MOST_EVENTS as MOST_MARKERS;
use meower_model::{
    AuxChannel, ChannelType, Choice, Description, Notice, OpenOptions, Placement, Problem,
    Recording, Result, Spool, notice, ranges,
};
use meower_wire::Gain;
use std::ops::Range;

/// How many values are looked at to judge their unit.
const JUDGED_VALUES: usize = 1 << 14;
/// More columns without names than this, and than there are rows, are samples and not channels.
const MOST_CHANNELS_IF_SHORT: usize = 64;

/// Takes a row, and returns whether to go on.
pub(super) type EachSample<'a> = &'a mut dyn FnMut(&mut Sample) -> Result<bool>;
/// Gives each row to a function, and notes in the description what could not be read.
type ReadRows<'a> = &'a dyn Fn(&mut Description, EachSample<'_>) -> Result<()>;

/// A table that is about to be read.
pub(super) struct Table<'a> {
    /// Empty, or as the file's metadata gives it, in which case it has a channel for each column.
    pub description: Description,
    pub columns: &'a Columns,
    /// The rate in a title.
    pub stated_rate: Option<f64>,
    /// Whether the values are counts, as far as is known before they are read.
    pub has_counts: bool,
    pub options: &'a OpenOptions,
}

/// Everything that one pass over the rows gathers.
struct Gathered<'a> {
    /// Those of the latest row.
    counts: Vec<i32>,
    spool: Spool,
    /// By the rows' numbers.
    placements: Vec<Placement>,
    rows: u64,
    timing: Timing<'a>,
    converter: Converter,
    /// The channel in which Emotiv flags the samples that it lost and made up.
    interpolated: Option<usize>,
    markers: Markers<'a>,
    /// The rows on which each flag is true.
    flagged: [Vec<Range<u64>>; 3],
    /// Whether it is a Meower's table without the column `not_signal`, as version 0.1 wrote them.
    lacks_marks: bool,
    is_simulated: bool,
    are_whole: bool,
}

impl<'a> Gathered<'a> {
    fn new(table: &Table<'a>, meanings: &[Meaning]) -> Result<Self> {
        let columns = table.columns;
        let claims = table.claims();
        let rough_rate = columns.time.as_ref().and_then(|time| time.rough_rate());
        let is_flag = |(_, name): &(usize, String)| name.eq_ignore_ascii_case("EEG.Interpolated");
        Ok(Self {
            counts: Vec::new(),
            spool: Spool::new(columns.channels.len(), columns.aux.len())?,
            placements: Vec::new(),
            rows: 0,
            timing: Timing::new(columns, claims)?,
            converter: if table.is_described() || (table.has_counts && columns.known.is_some()) {
                Converter::unchanging(columns.channels.len())
            } else {
                Converter::new(meanings)
            },
            interpolated: columns
                .channels
                .iter()
                .position(is_flag)
                .filter(|_| !columns.is_ours),
            markers: Markers::new(columns, claims.claimed().or(rough_rate)),
            flagged: Default::default(),
            lacks_marks: columns.is_ours
                && columns.flags[1].is_none()
                && table.has_aux(AuxChannel::BATTERY),
            is_simulated: false,
            are_whole: true,
        })
    }

    fn add(&mut self, row: &Sample) -> Result<()> {
        let stored = self.spool.push(&self.counts, &row.aux)?;
        let sample = row.number;
        Placement {
            stored,
            sample,
            frames: 1,
        }
        .append_to(&mut self.placements);
        self.rows += 1;
        self.is_simulated |= row.is_simulated;
        // A run opens with two frames of zeros, and one that has a part of the offset.
        let follows_no_row = self.placements.last().is_some_and(|last| last.frames == 1);
        if self.lacks_marks && follows_no_row && self.counts.iter().all(|&count| count == 0) {
            self.flagged[1].push(sample..sample + 3);
        }
        for flag in (0..row.flags.len()).filter(|&flag| row.flags[flag]) {
            add_row(&mut self.flagged[flag], sample);
        }
        Ok(())
    }
}

impl<'a> Table<'a> {
    fn is_described(&self) -> bool {
        !self.description.channels.is_empty()
    }

    fn claims(&self) -> Claims {
        let time = self.columns.time.as_ref();
        let known = self.columns.known.as_ref();
        Claims {
            given: self.options.rate,
            stated: time.and_then(|time| time.stated_rate).or(self.stated_rate),
            usual: known.and_then(|known| known.usual_rate),
            guessed_unit: time.and_then(|time| time.guessed_unit()),
            ..Claims::default()
        }
    }

    fn has_aux(&self, name: &str) -> bool {
        self.columns.aux.iter().any(|aux| aux.1 == name)
    }

    /// Reads the table. Its rows are read again if a scale proves wrong.
    pub(super) fn read(mut self, rows: ReadRows<'_>) -> Result<Recording> {
        let mut meanings = Vec::new();
        if !self.is_described() {
            meanings = self.judge_values(rows)?;
        }
        let mut scales = self.scales(&meanings);
        loop {
            scales.are_counts = self.has_counts;
            let mut gathered = Gathered::new(&self, &meanings)?;
            let mut description = self.description.clone();
            rows(&mut description, &mut |row| {
                self.take(row, &mut gathered, &mut scales)
            })?;
            if self.has_counts && !gathered.are_whole {
                if self.is_described() {
                    return Err(Problem::CountsNotWhole.at(description.path));
                }
                self.has_counts = false;
                scales = self.scales(&meanings);
            } else if !scales.take_changed() {
                return self.finish(gathered, scales, &meanings, description);
            }
        }
    }

    /// Returns whether the pass is worth going on with.
    fn take(
        &self,
        row: &mut Sample,
        gathered: &mut Gathered<'_>,
        scales: &mut Scales,
    ) -> Result<bool> {
        if !gathered.timing.add(row)? {
            return Ok(true);
        }
        if gathered.interpolated.and_then(|at| row.values.get(at)) == Some(&1.0) {
            row.values.clear();
        }
        gathered.markers.add(row);
        if gathered.markers.fewest() > MOST_MARKERS {
            return Err(Problem::OverLimit(MOST_MARKERS, "markers").at(&self.description.path));
        } else if row.values.is_empty() {
            return Ok(true);
        }
        let numbers = row.values.iter().copied();
        let values = gathered.converter.values(row.number, numbers);
        gathered.are_whole &= values.iter().all(|&value| f64::from(value as i32) == value);
        scales.counts(values, &mut gathered.counts);
        gathered.add(row)?;
        Ok((gathered.are_whole || !self.has_counts) && !scales.have_failed_trial(gathered.rows))
    }

    /// Settles the channels' units, by their names and their first values that change.
    fn judge_values(&mut self, rows: ReadRows<'_>) -> Result<Vec<Meaning>> {
        let mut values = vec![Vec::new(); self.columns.channels.len()];
        let wanted = (JUDGED_VALUES / values.len()).max(column::JUDGED_ROWS / 4);
        rows(&mut self.description.clone(), &mut |row| {
            let differs = |(seen, value): (&Vec<f64>, &f64)| seen.last() != Some(value);
            if values.iter().zip(&row.values).any(differs) {
                for (seen, &value) in values.iter_mut().zip(&row.values) {
                    seen.push(value);
                }
            }
            Ok(values[0].len() < wanted)
        })?;
        let meaning = |(index, values): (usize, &Vec<f64>)| self.meaning(index, values);
        let mut meanings = Vec::from_iter(values.iter().enumerate().map(meaning));
        let is_ours = self.columns.is_ours;
        values::settle_units(&mut meanings, is_ours, self.options, &mut self.description)?;
        self.has_counts = match &self.columns.known {
            Some(known) => known.are_counts && self.options.signal_units.is_empty(),
            None => {
                let has_gains = !self.options.gains.is_empty();
                (self.has_counts || has_gains)
                    && meanings.iter().all(|meaning| !meaning.has_unit)
                    && (is_ours || has_gains || values::are_too_large_for_microvolts(&meanings))
            }
        };
        Ok(meanings)
    }

    fn meaning(&self, index: usize, values: &[f64]) -> Meaning {
        let (at, name) = &self.columns.channels[index];
        if let Some(known) = &self.columns.known {
            let channel = &known.channels[index];
            let mut meaning = Meaning::new(name, values, channel.microvolts_per_count);
            meaning.set_unit(channel.other_unit.as_deref().unwrap_or("uV"));
            meaning.stated_type = channel.stated_type;
            return meaning;
        }
        let mut meaning = Meaning::new(name, values, 1.0);
        let is_of_states = self.columns.states.contains(at);
        meaning.stated_type = is_of_states.then_some(ChannelType::Misc);
        if let Some((label, unit)) = names::label_and_unit(name) {
            let is_clear = name.ends_with([')', ']'])
                && ChannelType::named_in(label) != Some(ChannelType::Eog);
            if is_clear || meaning.may_be_volts() || !unit.eq_ignore_ascii_case("v") {
                meaning.label = label.into();
                meaning.set_unit(unit);
            }
        }
        meaning
    }

    /// The scales to try for each channel.
    fn scales(&self, meanings: &[Meaning]) -> Scales {
        let known = self.columns.known.as_ref().filter(|_| self.has_counts);
        let stated = known.map_or(&self.description.channels, |known| &known.channels);
        if !stated.is_empty() {
            let only = stated.iter().map(|channel| vec![channel.clone()]);
            return Scales::new(only.collect());
        }
        let mut conventions = [
            Convention::Meower(self.options.digital_gain.unwrap_or_default()),
            Convention::OpenBci,
        ];
        if self.has_aux("accel_x_g")
            || (meanings[0].label == "CH1" && !self.has_aux(AuxChannel::BATTERY))
        {
            conventions.reverse();
        }
        Scales::for_meanings(meanings, conventions, self.options)
    }

    fn finish(
        &self,
        mut gathered: Gathered<'a>,
        scales: Scales,
        meanings: &[Meaning],
        mut description: Description,
    ) -> Result<Recording> {
        let options = self.options;
        let columns = self.columns;
        let is_described = self.is_described();
        if gathered.rows == 0 {
            return Err(Problem::NoRows("a table").at(description.path));
        }
        if !columns.has_names
            && columns.channels.len() > MOST_CHANNELS_IF_SHORT.max(gathered.rows as usize)
        {
            return Err(Problem::Transposed.at(description.path));
        }
        // Only of our own tables would anyone expect whole counts.
        description
            .warnings
            .extend(scales.fine_warning().filter(|_| columns.is_ours));
        scales.describe(&mut description, |index| {
            options.gain(index).filter(|_| !is_described)
        });
        let aux = columns.aux.iter().map(|aux| aux.1.clone());
        description.aux = aux.map(|name| AuxChannel { name }).collect();
        description.warnings.extend(columns.warning());
        if is_described {
            let gaps = &mut description.gaps;
            gaps.retain(|gap| gap.sample.checked_add(gap.frames).is_some());
            gaps.sort_by_key(|gap| gap.sample);
            warn_of_unused(&mut description, options);
            warn_of_unused_unit(&mut description, options);
            gathered
                .placements
                .sort_by_key(|placement| placement.sample);
            let placed = &gathered.placements;
            let has_row = |row| {
                let next = placed.get(placed.partition_point(|run| run.end() <= row));
                next.is_some_and(|run| run.sample <= row)
            };
            gathered.markers.amend(&mut description, has_row);
        } else {
            // Whole numbers may as well be those of an EDF file.
            let is_from_board =
                !description.rescaled && (!self.has_counts || self.has_aux(AuxChannel::BATTERY));
            let rates = match (is_from_board, columns.is_ours) {
                (true, _) => Rates::Ads1299,
                (false, true) => Rates::Resampled,
                (false, false) => Rates::Any,
            };
            let places = gathered.timing.describe(&mut description, rates)?;
            gathered.converter.describe(&places, &mut description);
            gathered.placements = places.spread(gathered.placements);
            *description.markers = gathered.markers.finish(&places, description.nominal_rate);
            description.simulated = gathered.is_simulated;
            let moved = |rows: &Range<u64>| places.samples(rows);
            let [exact, not_signal, settling] = gathered
                .flagged
                .map(|rows| Vec::from_iter(rows.iter().map(moved)));
            description.exact = columns.flags[0].map(|_| exact);
            description.not_signal = not_signal;
            description.settling = settling;
            description.digital_gain = options.digital_gain.unwrap_or_default();
            let are_bare = gathered.are_whole && meanings.iter().all(|meaning| !meaning.has_unit);
            self.warn_of_scale(&mut description, are_bare);
        }
        description.not_signal = ranges::union(description.not_signal, &(0..u64::MAX));
        check_gaps(&description, &gathered.placements)?;
        let frames = gathered.spool.finish()?;
        let mut recording = Recording::from_stored(description, gathered.placements, frames)?;
        let description = recording.description_mut();
        if let repeated @ 1.. = gathered.rows.saturating_sub(description.frames()) {
            return Err(Problem::RepeatedSamples(repeated).at(&description.path));
        }
        if is_described {
            // The table may have been cut since, and the metadata kept.
            let Range { start, end } = description.samples;
            description.markers.retain(|marker| {
                marker.sample < end && marker.sample.saturating_add(marker.frames.max(1)) > start
            });
        }
        confine(description);
        Ok(recording)
    }

    /// `are_bare` says that the values are whole numbers without a unit.
    fn warn_of_scale(&self, description: &mut Description, are_bare: bool) {
        let lacks_gain = self.options.gains.is_empty();
        let usual = Gain::HIGHEST;
        description.warnings.extend(match (self.has_counts, are_bare, lacks_gain) {
            (true, ..) if self.columns.known.is_some() => None,
            (true, _, true) => Some(notice!("gain_assumed", "its values are whole numbers, taken as counts, and their scale is not in the file; assumed gain {usual}, so microvolts are wrong if it was another").mended_by(": give {} and {}, or {} if they are microvolts", [Choice::from("gain"), "digital_gain".into(), ("signal_unit", "uV").into()])),
            (true, _, false) => Some(Notice::new("unit_assumed", "its values are whole numbers, taken as counts")),
            (false, true, _) => Some(Notice::new("unit_assumed", "its values are all whole, and were taken as microvolts; if they are counts").mended_by(", give {}", ["gain"])),
            (false, false, true) if !description.rescaled => Some(gain_assumed("the highest that fits")),
            _ => None,
        });
    }
}

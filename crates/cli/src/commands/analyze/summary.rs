//! An analysis, for the terminal.

use crate::say;
use meower::{
    Summary,
    settings::Method,
    summary::{Flag, Means, PartSummary},
    text::{count, duration, figure, percent},
};
use meower_model::{ChannelType, printable};
use std::collections::BTreeMap;

const MOST_CONDITIONS: usize = 20;

/// Prints aligned columns. The first and the last hold words, and the others numbers.
pub(crate) fn table(rows: &[Vec<String>]) {
    let width = |column: usize| {
        rows.iter()
            .map(|row| row[column].chars().count())
            .max()
            .unwrap_or(0)
    };
    let widths: Vec<_> = (0..rows[0].len()).map(width).collect();
    for row in rows {
        let cell = |(column, (text, &width)): (usize, (&String, &usize))| match column {
            0 => format!("{text:width$}"),
            _ if column + 1 == row.len() => text.clone(),
            _ => format!("{text:>width$}"),
        };
        let cells: Vec<_> = row.iter().zip(&widths).enumerate().map(cell).collect();
        say!("{}", cells.join("  ").trim_end());
    }
    say!();
}

pub(crate) fn shortened(text: &str) -> String {
    const LONGEST: usize = 24;
    let shown = printable(text);
    match shown.char_indices().nth(LONGEST) {
        Some((at, _)) => format!("{}…", &shown[..at]),
        None => shown,
    }
}

pub(crate) fn heading(name: &str, summary: &Summary, part: &PartSummary) {
    let which = if summary.parts.len() > 1 || part.part > 1 {
        format!(", part {}", part.part)
    } else {
        String::new()
    };
    let simulated = if summary.simulated {
        " (simulated)"
    } else {
        ""
    };
    let mains = part
        .mains_hz
        .map_or("no hum found".into(), |hz| format!("mains at {hz} Hz"));
    let channels = count(part.channels.len(), "channel");
    say!(
        "{name}{which}{simulated}: {} of {channels} at {} Hz, {mains}",
        duration(part.duration_s),
        part.nominal_rate
    );
    if !part.processing.is_empty() {
        say!("Processing: {}", printable(&part.processing.join(", ")));
    }
    say!("Detrend: {}", part.detrend.name());
}

/// What is left out of the means, such as `Left out: 3 flagged epochs of 240 (1 flat, 2 eyes)`.
fn left_out(part: &PartSummary) -> String {
    let mut flags = BTreeMap::<Flag, u64>::new();
    for (flag, epochs) in part
        .channels
        .iter()
        .flat_map(|channel| &channel.means.flags)
    {
        *flags.entry(*flag).or_default() += epochs;
    }
    // Where artefacts have kinds, their sum says nothing more.
    let of = |flag| flags.get(&flag).copied().unwrap_or_default();
    if of(Flag::Artefact) <= of(Flag::Eyes) + of(Flag::Muscle) + of(Flag::Movement) {
        flags.remove(&Flag::Artefact);
    }
    let causes = flags.iter().filter(|(_, epochs)| **epochs > 0);
    let causes: Vec<_> = causes
        .map(|(flag, epochs)| format!("{epochs} {}", flag.name()))
        .collect();
    match part
        .channels
        .iter()
        .map(|channel| channel.means.flagged_epochs)
        .sum::<u64>()
    {
        0 => "No epoch is flagged.".into(),
        flagged => format!(
            "Left out over all channels: {} of {} ({}).",
            count(flagged, "flagged epoch"),
            part.recorded_epochs() * part.channels.len() as u64,
            causes.join(", ")
        ),
    }
}

/// A table with a column for each band.
struct Powers<'a> {
    method: &'a Method,
    relative: bool,
}

impl Powers<'_> {
    fn header(&self, first: &str, last: &[&str]) -> Vec<String> {
        let bands = self.method.bands.iter().map(|band| band.name.as_str());
        Vec::from_iter(
            [first]
                .into_iter()
                .chain(bands)
                .chain(last.iter().copied())
                .map(String::from),
        )
    }

    /// `mean` gets the way to a band's power in one channel's means.
    fn row(
        &self,
        name: &str,
        mean: impl Fn(&dyn Fn(&Means) -> Option<f64>) -> Option<f64>,
    ) -> Vec<String> {
        let powers = self.method.bands.iter().map(|band| match self.relative {
            true => percent(mean(&|it| it.relative[&band.name]).unwrap_or(f64::NAN)),
            false => figure(mean(&|it| it.power[&band.name])),
        });
        [shortened(name)].into_iter().chain(powers).collect()
    }

    fn by_channel(&self, part: &PartSummary) {
        let mut rows = vec![self.header("channel", &["peak Hz", "hum µV", "clean", "status"])];
        for channel in &part.channels {
            let (means, status) = (&channel.means, channel.status.name());
            let worst = channel.problems.first().map(|it| format!(": {it}"));
            let role = match channel.kind {
                _ if channel.is_reference => " (the reference)".into(),
                ChannelType::Eeg => String::new(),
                other => format!(" ({other})"),
            };
            let mut row = self.row(&means.label, |power| power(means));
            row.extend([means.peak_alpha_hz, means.hum_uv].map(figure));
            row.push(format!("{}/{}", means.clean_epochs, part.recorded_epochs()));
            row.push(printable(&format!(
                "{status}{role}{}",
                worst.unwrap_or_default()
            )));
            rows.push(row);
        }
        table(&rows);
    }

    fn by_condition(&self, part: &PartSummary) {
        say!("By condition, as the mean of the EEG channels that are not bad\n");
        let last = ["peak Hz", "epochs", "flagged, over all channels"];
        let mut rows = vec![self.header("condition", &last)];
        for condition in part.conditions.iter().take(MOST_CONDITIONS) {
            let flagged: u64 = condition.channels.iter().map(|it| it.flagged_epochs).sum();
            let all = condition.epochs * condition.channels.len() as u64;
            let mut row = self.row(&condition.name, |it| part.across_channels(condition, it));
            row.push(figure(condition.peak_alpha_hz));
            row.extend([condition.epochs.to_string(), format!("{flagged} of {all}")]);
            rows.push(row);
        }
        table(&rows);
        if part.epochs_between_conditions > 0 {
            say!(
                "Left out of every condition, for not lying wholly in one: {} of {}.\n",
                count(part.epochs_between_conditions, "epoch"),
                part.recorded_epochs()
            );
        }
        if let more @ 1.. = part.conditions.len().saturating_sub(MOST_CONDITIONS) {
            say!("{more} more conditions are in --json.\n");
        }
    }
}

pub(crate) fn powers(part: &PartSummary, method: &Method, relative: bool) {
    let what = ["power in µV²", "relative power"][usize::from(relative)];
    let overlap = (method.overlap > 0.0).then(|| format!(" that overlap by {} s", method.overlap));
    let (epochs, overlap) = (
        count(part.recorded_epochs(), "epoch"),
        overlap.unwrap_or_default(),
    );
    say!("\nMean {what} over {epochs} of {} s{overlap}", method.epoch);
    say!("{}\n", left_out(part));
    let powers = Powers { method, relative };
    powers.by_channel(part);
    if !part.conditions.is_empty() {
        powers.by_condition(part);
    }
}

pub(crate) fn verdict(part: &PartSummary) {
    say!("Verdict: {}", part.verdict.name());
    part.findings
        .iter()
        .for_each(|finding| say!("  {}", printable(finding)));
    say!();
}

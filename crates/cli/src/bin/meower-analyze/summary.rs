//! An analysis, for the terminal.

use meower_analysis::{
    Detrend, Flag, Means, Method, PartSummary, Summary,
    text::{count, duration, figure, percent},
};
use meower_cli::say;
use meower_recording::{ChannelType, printable};
use std::collections::BTreeMap;

const MOST_CONDITIONS: usize = 20;

/// Prints aligned columns. The first and the last hold words, and the others numbers.
fn table(rows: &[Vec<String>]) {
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

fn shortened(text: &str) -> String {
    const LONGEST: usize = 24;
    let shown = printable(text);
    match shown.char_indices().nth(LONGEST) {
        Some((at, _)) => format!("{}…", &shown[..at]),
        None => shown,
    }
}

pub fn heading(name: &str, summary: &Summary, part: &PartSummary, method: &Method) {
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
    let reason = match (method.detrend, part.detrend) {
        (Detrend::Auto, Detrend::Linear) => ", since electrode drift would distort the lowest band",
        (Detrend::Auto, _) => ", since no channel drifts",
        _ => "",
    };
    say!("Detrend: {}{reason}", part.detrend.name());
}

/// What is left out of the means, such as `Left out: 3 flagged epochs of 240 (2 artefact, 1 flat)`.
fn left_out(part: &PartSummary) -> String {
    let mut flags = BTreeMap::<Flag, u64>::new();
    for (flag, epochs) in part
        .channels
        .iter()
        .flat_map(|channel| &channel.means.flags)
    {
        *flags.entry(*flag).or_default() += epochs;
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
            part.epochs * part.channels.len() as u64,
            causes.join(", ")
        ),
    }
}

pub fn powers(part: &PartSummary, method: &Method, relative: bool) {
    let power = |means: &Means, band: &str| {
        if relative {
            means.relative[band]
        } else {
            means.power[band]
        }
    };
    let shown = |value: Option<f64>| {
        if relative {
            percent(value.unwrap_or(f64::NAN))
        } else {
            figure(value)
        }
    };
    let names = || method.bands.iter().map(|band| band.name.as_str());
    let header = |first: &'static str, last: &[&'static str]| {
        [first]
            .into_iter()
            .chain(names())
            .chain(last.iter().copied())
            .map(String::from)
            .collect()
    };
    let what = if relative {
        "relative power"
    } else {
        "power in µV²"
    };
    let overlap = if method.overlap > 0.0 {
        format!(" that overlap by {} s", method.overlap)
    } else {
        String::new()
    };
    say!(
        "\nMean {what} over {} of {} s{overlap}",
        count(part.epochs, "epoch"),
        method.epoch
    );
    say!("{}\n", left_out(part));

    let mut rows = vec![header("channel", &["peak Hz", "hum µV", "clean", "status"])];
    for channel in &part.channels {
        let means = &channel.means;
        let mut row = vec![shortened(&means.label)];
        row.extend(names().map(|band| shown(power(means, band))));
        row.extend([
            figure(means.peak_alpha_hz),
            figure(means.hum_uv),
            format!("{}/{}", means.clean_epochs, part.epochs),
        ]);
        let worst = channel
            .problems
            .first()
            .map_or(String::new(), |worst| format!(": {worst}"));
        let role = match channel.kind {
            _ if channel.is_reference => " (the reference)".into(),
            ChannelType::Eeg => String::new(),
            other => format!(" ({other})"),
        };
        row.push(printable(&format!(
            "{}{role}{worst}",
            channel.status.name()
        )));
        rows.push(row);
    }
    table(&rows);

    if part.conditions.is_empty() {
        return;
    }
    say!("By condition, as the mean of the EEG channels that are not bad\n");
    let mut rows = vec![header(
        "condition",
        &["peak Hz", "epochs", "flagged, over all channels"],
    )];
    for condition in part.conditions.iter().take(MOST_CONDITIONS) {
        let flagged: u64 = condition
            .channels
            .iter()
            .map(|means| means.flagged_epochs)
            .sum();
        let mut row = vec![shortened(&condition.name)];
        row.extend(
            names().map(|band| shown(part.across_channels(condition, |means| power(means, band)))),
        );
        row.push(figure(condition.peak_alpha_hz));
        row.extend([
            condition.epochs.to_string(),
            format!(
                "{flagged} of {}",
                condition.epochs * condition.channels.len() as u64
            ),
        ]);
        rows.push(row);
    }
    table(&rows);
    if part.conditions.len() > MOST_CONDITIONS {
        say!(
            "{} more conditions are in --json.\n",
            part.conditions.len() - MOST_CONDITIONS
        );
    }
}

pub fn verdict(part: &PartSummary) {
    say!("Verdict: {}", part.verdict.name());
    part.findings
        .iter()
        .for_each(|finding| say!("  {}", printable(finding)));
    say!();
}

//! An analysis, for the terminal.

use crate::say;
use meower::{
    Analysis,
    description::ChannelType,
    printed::{aligned, shortened},
    settings::Method,
    summary::{ChannelSummary, ConditionSummary, Flag, Means, PartSummary},
    text::{count, duration, figure, percent, printable},
};

const MOST_CONDITIONS: usize = 20;

/// Prints a measure's own summaries, or else each part's verdict after what `show` prints of it.
pub(super) fn show(name: &str, analysis: &Analysis, show: impl Fn(&PartSummary)) {
    let measured = analysis.measured.iter().map(|measured| measured.part);
    let mut numbers = measured.chain(analysis.quality.iter().map(|part| part.part));
    let has_parts = numbers.any(|number| number > 1);
    let heading = |part: usize, facts: String, processing: &[String]| {
        let mut name = printable(name);
        if has_parts {
            name += &format!(", part {part}");
        }
        if analysis.simulated {
            name += " (simulated)";
        }
        say!("{name}: {facts}");
        if !processing.is_empty() {
            say!("Processing: {}", printable(&processing.join(", ")));
        }
    };
    for part in &analysis.measured {
        let facts = format!("{} at {} Hz", duration(part.duration_s), part.nominal_rate);
        heading(part.part, facts, &part.processing);
        say!("{}", part.text);
    }
    let has_own_summaries = !analysis.measured.is_empty();
    for part in analysis.quality.iter().filter(|_| !has_own_summaries) {
        let mains = part.mains_hz.map(|hz| format!("mains at {hz} Hz"));
        let facts = format!(
            "{} of {} at {} Hz, {}",
            duration(part.duration_s),
            count(part.channels.len(), "channel"),
            part.nominal_rate,
            mains.as_deref().unwrap_or("no hum found")
        );
        heading(part.part, facts, &part.processing);
        say!("Detrend: {}", part.detrend.name());
        show(part);
        say!("Verdict: {}", part.verdict.name());
        for finding in &part.findings {
            say!("  {}", printable(finding));
        }
        say!();
    }
}

/// What is left out of the means, such as `Left out: 3 flagged epochs of 240 (1 flat, 2 eyes)`.
fn left_out(part: &PartSummary) -> String {
    let means = || part.channels.iter().map(|channel| &channel.means);
    let flagged: u64 = means().map(|means| means.flagged_epochs).sum();
    if flagged == 0 {
        return "No epoch is flagged.".into();
    }
    let with = |flag: Flag| means().map(|means| means.flags[&flag]).sum::<u64>();
    // Where artefacts have kinds, their sum says nothing more.
    let have_kinds =
        with(Flag::Artefact) <= with(Flag::Eyes) + with(Flag::Muscle) + with(Flag::Movement);
    let is_shown = |&flag: &Flag| with(flag) > 0 && !(flag == Flag::Artefact && have_kinds);
    let causes = Flag::ALL.into_iter().filter(is_shown);
    let causes = Vec::from_iter(causes.map(|flag| format!("{} {}", with(flag), flag.name())));
    format!(
        "Left out over all channels: {} of {} ({}).",
        count(flagged, "flagged epoch"),
        part.recorded_epochs() * part.channels.len() as u64,
        causes.join(", ")
    )
}

/// Tables with a column for each band.
struct Powers<'a> {
    part: &'a PartSummary,
    bands: Vec<&'a str>,
    relative: bool,
}

/// A row's cells, each with its heading.
type Cells<'a> = Vec<(&'a str, String)>;

impl<'a> Powers<'a> {
    /// `mean` gets the way to a band's power in one channel's means.
    fn cells(&self, mean: impl Fn(&dyn Fn(&Means) -> Option<f64>) -> Option<f64>) -> Cells<'a> {
        let power = |band: &str| {
            if self.relative {
                percent(mean(&|means| means.relative[band]).unwrap_or(f64::NAN))
            } else {
                figure(mean(&|means| means.power[band]))
            }
        };
        self.bands.iter().map(|&band| (band, power(band))).collect()
    }

    fn of_channel(&self, channel: &ChannelSummary) -> Cells<'a> {
        let means = &channel.means;
        let mut status = channel.status.name().to_owned();
        if channel.is_reference {
            status += " (the reference)";
        } else if channel.kind != ChannelType::Eeg {
            status += &format!(" ({})", channel.kind);
        }
        if channel.rebuilt == Some(true) {
            status += " (rebuilt)";
        }
        if let Some(worst) = channel.problems.first() {
            status += &format!(": {}", printable(worst));
        }
        let clean = format!("{}/{}", means.clean_epochs, self.part.recorded_epochs());
        let mut row = vec![("channel", shortened(&means.label))];
        row.extend(self.cells(|power| power(means)));
        row.push(("peak Hz", figure(means.peak_alpha_hz)));
        row.push(("hum µV", figure(means.hum_uv)));
        let cleaning = &self.part.cleaning;
        if cleaning.eyes.is_some() {
            row.push(("removed µV", figure(cleaning.removed_from(&means.label))));
        }
        row.push(("clean", clean));
        row.push(("status", status));
        row
    }

    fn of_condition(&self, condition: &ConditionSummary) -> Cells<'a> {
        let channels = condition.channels.iter();
        let flagged: u64 = channels.map(|means| means.flagged_epochs).sum();
        let all = condition.epochs * condition.channels.len() as u64;
        let mut row = vec![("condition", shortened(&condition.name))];
        row.extend(self.cells(|power| self.part.across_channels(condition, power)));
        row.push(("peak Hz", figure(condition.peak_alpha_hz)));
        row.push(("epochs", condition.epochs.to_string()));
        row.push(("flagged, over all channels", format!("{flagged} of {all}")));
        row
    }
}

pub(super) fn powers(part: &PartSummary, method: &Method, relative: bool) {
    let what = ["power in µV²", "relative power"][usize::from(relative)];
    let epochs = count(part.recorded_epochs(), "epoch");
    let overlap = (method.overlap > 0.0).then(|| format!(" that overlap by {} s", method.overlap));
    let overlap = overlap.unwrap_or_default();
    say!("\nMean {what} over {epochs} of {} s{overlap}", method.epoch);
    say!("{}\n", left_out(part));
    let powers = Powers {
        part,
        bands: method.bands.iter().map(|band| band.name.as_str()).collect(),
        relative,
    };
    let of_channel = |channel| powers.of_channel(channel);
    say!("{}", aligned(part.channels.iter().map(of_channel)));
    if part.conditions.is_empty() {
        return;
    }

    say!("By condition, as the mean of the EEG channels that are not bad\n");
    let conditions = part.conditions.iter().take(MOST_CONDITIONS);
    let rows = conditions.map(|condition| powers.of_condition(condition));
    say!("{}", aligned(rows));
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

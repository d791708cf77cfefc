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
    for part in analysis
        .quality
        .iter()
        .filter(|_| analysis.measured.is_empty())
    {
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

impl Powers<'_> {
    fn print(&self, first: &str, last: &[&str], rows: impl Iterator<Item = Vec<String>>) {
        let header = [&[first], &self.bands[..], last].concat();
        say!("{}", aligned(&header, rows));
    }

    /// `mean` gets the way to a band's power in one channel's means.
    fn row(
        &self,
        name: &str,
        mean: impl Fn(&dyn Fn(&Means) -> Option<f64>) -> Option<f64>,
    ) -> Vec<String> {
        let powers = self.bands.iter().map(|&band| {
            if self.relative {
                percent(mean(&|means| means.relative[band]).unwrap_or(f64::NAN))
            } else {
                figure(mean(&|means| means.power[band]))
            }
        });
        [shortened(name)].into_iter().chain(powers).collect()
    }

    fn of_channel(&self, channel: &ChannelSummary) -> Vec<String> {
        let means = &channel.means;
        let mut status = channel.status.name().to_owned();
        if channel.is_reference {
            status += " (the reference)";
        } else if channel.kind != ChannelType::Eeg {
            status += &format!(" ({})", channel.kind);
        }
        if let Some(worst) = channel.problems.first() {
            status += &format!(": {}", printable(worst));
        }
        let clean = format!("{}/{}", means.clean_epochs, self.part.recorded_epochs());
        let mut row = self.row(&means.label, |power| power(means));
        row.extend([
            figure(means.peak_alpha_hz),
            figure(means.hum_uv),
            clean,
            status,
        ]);
        row
    }

    fn of_condition(&self, condition: &ConditionSummary) -> Vec<String> {
        let channels = condition.channels.iter();
        let flagged: u64 = channels.map(|means| means.flagged_epochs).sum();
        let all = condition.epochs * condition.channels.len() as u64;
        let mut row = self.row(&condition.name, |power| {
            self.part.across_channels(condition, power)
        });
        row.push(figure(condition.peak_alpha_hz));
        row.extend([condition.epochs.to_string(), format!("{flagged} of {all}")]);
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
    let rows = part
        .channels
        .iter()
        .map(|channel| powers.of_channel(channel));
    powers.print("channel", &["peak Hz", "hum µV", "clean", "status"], rows);
    if part.conditions.is_empty() {
        return;
    }

    say!("By condition, as the mean of the EEG channels that are not bad\n");
    let conditions = part.conditions.iter().take(MOST_CONDITIONS);
    let rows = conditions.map(|condition| powers.of_condition(condition));
    let last = ["peak Hz", "epochs", "flagged, over all channels"];
    powers.print("condition", &last, rows);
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

//! The flags that decide the numbers, which all commands share.

use meower_analysis::{Bands, Detrend, Method, Recipe};
use meower_cli::{
    ClockChoice, ExcerptArgs, InputArgs, ProcessingArgs, UsageError, parse_duration,
    parse_positive, parse_seconds,
};
use std::time::Duration;

#[derive(Clone, Copy)]
enum Overlap {
    Seconds(f64),
    Share(f64),
}

fn parse_share(text: &str) -> Result<f64, String> {
    let (number, whole) = text
        .strip_suffix('%')
        .map_or((text, 1.0), |number| (number, 100.0));
    let share = number.trim().parse().ok().map(|number: f64| number / whole);
    share
        .filter(|share| (0.0..=1.0).contains(share))
        .ok_or_else(|| "give a share from 0% to 100%".into())
}

fn parse_overlap(text: &str) -> Result<Overlap, String> {
    match text.ends_with('%') {
        true => parse_share(text).map(Overlap::Share),
        false => parse_seconds(text).map(Overlap::Seconds),
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Epochs and bands")]
struct MethodArgs {
    /// The length of an epoch [default: 4s]
    #[arg(long, value_name = "D", value_parser = parse_duration)]
    epoch: Option<Duration>,
    /// How much of an epoch the next one shares, as a time (2s) or a share (50%) [default: 0]
    #[arg(long, value_name = "D", value_parser = parse_overlap)]
    overlap: Option<Overlap>,
    /// The length of Welch's window; bins are its inverse apart [default: 2s, or a shorter epoch]
    #[arg(long, value_name = "D", value_parser = parse_duration)]
    window: Option<Duration>,
    /// The bands in Hz, each from LO up to but without HI
    #[arg(long, value_name = "NAME=LO-HI,…", default_value_t)]
    bands: Bands,
    /// What to remove from each window: constant (its mean), linear (a line), or auto, which is
    /// linear if electrode drift would distort the lowest band
    #[arg(long, value_name = "auto|constant|linear", default_value = "auto")]
    detrend: Detrend,
    /// The markers that delimit conditions [default: all]
    #[arg(long, value_name = "TEXT,…", value_delimiter = ',')]
    conditions: Vec<String>,
    /// An epoch that misses more than this share of its frames has no powers [default: 15%]
    #[arg(long, value_name = "SHARE", value_parser = parse_share)]
    max_missing: Option<f64>,
    /// Flag an epoch of EEG that swings more than this many µV within half a second [default: 250]
    #[arg(long, value_name = "UV", value_parser = parse_positive)]
    artefact: Option<f64>,
    /// The rate that turns sample numbers into seconds
    #[arg(long, value_enum, default_value_t)]
    clock: ClockChoice,
}

impl MethodArgs {
    fn method(&self) -> Result<Method, UsageError> {
        let mut method = Method::default();
        method.epoch = self.epoch.map_or(method.epoch, |epoch| epoch.as_secs_f64());
        method.window = self
            .window
            .map_or(method.window.min(method.epoch), |window| {
                window.as_secs_f64()
            });
        method.overlap = match self.overlap {
            Some(Overlap::Seconds(seconds)) => seconds,
            Some(Overlap::Share(share)) => share * method.epoch,
            None => method.overlap,
        };
        method.detrend = self.detrend;
        method.bands = self.bands.clone();
        method.conditions = self
            .conditions
            .iter()
            .map(|text| text.trim().into())
            .collect();
        method.max_missing = self.max_missing.unwrap_or(method.max_missing);
        method.artefact = self.artefact.unwrap_or(method.artefact);
        if method.overlap >= method.epoch {
            return Err(UsageError(format!(
                "--overlap must be less than the epoch of {} s",
                method.epoch
            )));
        }
        if method.window > method.epoch {
            return Err(UsageError(format!(
                "--window cannot be longer than the epoch of {} s; give a longer --epoch",
                method.epoch
            )));
        }
        Ok(method)
    }
}

#[derive(clap::Args)]
pub struct RecipeArgs {
    #[command(flatten)]
    method: MethodArgs,
    #[command(flatten)]
    processing: ProcessingArgs,
    #[command(flatten)]
    excerpt: ExcerptArgs,
    #[command(flatten)]
    input: InputArgs,
}

impl RecipeArgs {
    pub fn recipe(&self) -> Result<Recipe, UsageError> {
        self.excerpt.check()?;
        let mut recipe = Recipe::default();
        recipe.processing = self.processing.processing();
        recipe.open = self.input.open_options(&recipe.processing.channels);
        (recipe.start, recipe.end, recipe.part) =
            (self.excerpt.start, self.excerpt.end, self.excerpt.part);
        recipe.measured_clock = self.method.clock == ClockChoice::Measured;
        recipe.method = self.method.method()?;
        Ok(recipe)
    }
}

//! Having a night staged, and storing the stages as edits.

use super::{
    markers::{EPOCH_SECONDS, event, removal, staged},
    polygram::Taken,
    scorer::{Polygram, scorer},
    settings::Options,
};
use crate::{Input, Settings, text::printable};
use itertools::Itertools;
use meower_formats::Edit;
use meower_model::{Error, Marker, Notice, Problem, Recording, Result, notice};
use std::collections::HashSet;

/// A scorer compares each epoch with the minutes around it.
const SHORTEST_SECONDS: f64 = 300.0;

/// What a model made of a part.
struct Scored {
    model: String,
    markers: Vec<Marker>,
    warnings: Vec<Notice>,
}

fn score(part: &Recording, settings: &Settings) -> Result<Scored> {
    let description = part.description();
    let failure = |cause| Problem::Other(cause).at(&description.path);
    let scorer = scorer().map_err(failure)?;
    let model = scorer.name().map_err(failure)?;
    let mut taken = Taken::of(part, settings)?;
    if (taken.polygram.eeg.len() as f64) < SHORTEST_SECONDS * Polygram::RATE {
        return Err(Problem::TooShortToScore(SHORTEST_SECONDS / 60.0).at(&description.path));
    }
    let stages = scorer.score(&taken.polygram).map_err(failure)?;
    let frames = (EPOCH_SECONDS * Polygram::RATE) as u64;
    let sample = |epoch: u64| {
        let seconds = taken.start_s + epoch as f64 * EPOCH_SECONDS;
        ((seconds * description.nominal_rate).round() as u64).min(description.samples.end)
    };
    let mut markers = Vec::<Marker>::new();
    for (epoch, stage) in (0..).zip(stages) {
        let start = sample(epoch);
        let length = sample(epoch + 1) - start;
        match markers.last_mut() {
            _ if !taken.has_signal(epoch * frames..(epoch + 1) * frames) => {}
            Some(last) if last.text == stage.name() && last.sample + last.frames == start => {
                last.frames += length
            }
            _ => markers.push(Marker {
                sample: start,
                text: stage.name().into(),
                frames: length,
            }),
        }
    }
    let text = format!("{} has staged it from {}", printable(&model), taken.labels);
    taken.warnings.insert(0, Notice::new("stages_scored", text));
    Ok(Scored {
        model,
        markers,
        warnings: taken.warnings,
    })
}

/// Puts a model's stages in the place of those that a part has, and gives the edits that do the same.
fn replace(part: &mut Recording, number: usize, scored: Scored, options: &Options) -> Vec<Edit> {
    let description = part.description();
    let old = staged(description, &options.stage_codes);
    let mut edits = old
        .iter()
        .map(|own| removal(description, number, own.marker))
        .collect_vec();
    edits.extend(scored.markers.iter().map(|marker| {
        let samples = marker.sample..marker.sample + marker.frames;
        Edit::AddFromModel(
            event(description, number, &samples, &marker.text),
            scored.model.clone(),
        )
    }));
    let old = HashSet::<_>::from_iter(old.iter().map(|own| own.marker.clone()));
    let rate = description.nominal_rate;
    let markers = &mut part.description_mut().markers;
    markers.retain(|marker| !old.contains(marker));
    for marker in scored.markers {
        markers.credit(&marker, rate, &scored.model);
        markers.push(marker);
    }
    markers.sort_by_key(|marker| marker.sample);
    part.description_mut().warnings.extend(scored.warnings);
    edits
}

/// Whether a part is to be scored. If its stages are kept against the user's wish, it says so.
fn is_due(part: &mut Recording, options: &Options, is_in_batch: bool) -> bool {
    let description = part.description();
    let staged = staged(description, &options.stage_codes);
    let are_the_models = staged.iter().all(|own| {
        description
            .markers
            .model_of(own.marker, description.nominal_rate)
            .is_some()
    });
    // A batch scores its sessions before it plans the work on them.
    if is_in_batch && are_the_models {
        return staged.is_empty();
    } else if staged.is_empty() || options.rescore {
        return true;
    }
    let notice = Notice::new("stages_kept", "it has sleep stages already, which are kept");
    let notice = notice.mended_by("; {} replaces them", ["rescore"]);
    part.description_mut().warnings.push(notice);
    false
}

pub(super) fn is_asked(settings: &Settings) -> bool {
    let options: Options = settings.of();
    options.score || options.rescore
}

/// The parts of an input, with stages for those that are chosen.
pub(super) fn with_stages(input: &Input) -> Result<Vec<Recording>> {
    let mut input = input.clone();
    let path = input.path().to_owned();
    let has_edits = !input.settings.open.no_edits && path.is_file();
    if has_edits {
        // Stages may have been stored since it was opened.
        input.reread_edits()?;
    }
    let settings = &input.settings;
    let options: Options = settings.of();
    let mut parts = input.checked()?;
    let is_alone = parts.len() == 1 && input.session.is_none();
    let mut edits = Vec::new();
    for (number, part) in (1..).zip(&mut parts) {
        let is_chosen = settings.part.is_none_or(|chosen| chosen.get() == number);
        if !is_chosen || !is_due(part, &options, input.session.is_some()) {
            continue;
        }
        match score(part, settings) {
            Ok(scored) => edits.extend(replace(part, number, scored, &options)),
            Err(Error::Refused { problem, .. })
                if !is_alone && !matches!(problem, Problem::Other(_)) =>
            {
                let notice = notice!("not_scored", "part {number} is not scored: {problem}");
                part.description_mut().warnings.push(notice);
            }
            Err(error) => return Err(error),
        }
    }
    let is_new = !edits.is_empty();
    let notice = match (is_new && has_edits).then(|| input.edit(&edits)) {
        Some(Ok(_)) => notice!(
            "stages_stored",
            "the stages are stored in its edits file, as model-labelled"
        ),
        Some(Err(Error::Io { cause, .. })) => notice!(
            "stages_not_stored",
            "the stages could not be stored in its edits file: {cause}"
        ),
        Some(Err(error)) => return Err(error),
        None => notice!(
            "stages_not_stored",
            "the stages are not stored, since it is read without an edits file"
        ),
    };
    for part in &mut parts {
        part.description_mut()
            .warnings
            .extend(is_new.then(|| notice.clone()));
        part.inform_streams();
    }
    Ok(parts)
}

//! Recipes as files: the one that a batch leaves among its results, and what any of them says.

use super::{
    Batch, KEYS,
    named::is_harmless,
    removal::Removal,
    results::{RECIPE, RECIPE_BESIDE_OWN, Results},
};
use crate::{
    Settings,
    settings::{Entry, InvalidSetting, Method, Value, flat_recipe},
};
use itertools::Itertools;
use meower_model::{Notice, Result, notice};
use serde_json::json;
use std::path::{Component, Path, PathBuf};

/// The key that lists what an anonymized recipe does not tell, and has to be given again.
const WITHHELD: &str = "withheld";
/// The keys whose values are files, which a recipe names from where it lies itself.
const OF_FILES: [&str; 3] = ["events", "subjects", "key"];

/// Whether a file of events stands for one beside each recording.
fn is_beside_each(path: &Path) -> bool {
    path.to_string_lossy().contains("{name}")
}

/// Where a file is that the recipe at `recipe` names. It is written as briefly as links allow, so
/// that results record it as they would from a flag.
fn from_recipe(recipe: &Path, path: &Path) -> PathBuf {
    let mut joined = recipe.with_file_name("");
    for component in path.components() {
        let goes_back = component == Component::ParentDir && joined.file_name().is_some();
        if goes_back && !joined.components().as_path().is_symlink() {
            joined.pop();
        } else {
            joined.push(component);
        }
    }
    joined
}

/// How a recipe in `folder` names a file.
fn for_recipe(folder: &Path, path: &Path) -> String {
    let relative = || {
        let folder = folder.canonicalize().ok()?;
        let around = meower_model::folder_of(path).canonicalize().ok()?;
        let file = around.join(path.file_name()?);
        let mut above = folder.ancestors().enumerate();
        let Some((steps, common)) = above.find(|(_, common)| file.starts_with(common)) else {
            return Some(file.to_string_lossy().into_owned());
        };
        let down = file.strip_prefix(common).ok()?.iter();
        Some("../".repeat(steps) + &down.map(|name| name.to_string_lossy()).join("/"))
    };
    let is_fixed = path.is_absolute() || is_beside_each(path);
    let relative = (!is_fixed).then(relative).flatten();
    relative.unwrap_or_else(|| path.to_string_lossy().into_owned())
}

/// What the `entries` of the recipe at `path` add to the keys that are `given` otherwise. Unless it
/// `is_for_batch`, the keys that only a batch has are passed over.
#[doc(hidden)]
pub fn recipe_entries(
    path: &Path,
    mut entries: Vec<Entry>,
    given: &[&str],
    is_for_batch: bool,
) -> Result<Vec<Entry>, InvalidSetting> {
    let of_batch = Vec::from_iter(KEYS.iter().map(|key| key.name));
    let is_wanted = |key: &str| !given.contains(&key) && (is_for_batch || !of_batch.contains(&key));
    for entry in entries.extract_if(.., |entry| entry.key == WITHHELD) {
        if let Some(key) = entry.value.texts().iter().find(|key| is_wanted(key)) {
            return Err(entry.refused(format!(
                "anonymizing kept the value of `{key}` out of this recipe; give it again"
            )));
        }
    }
    let known = Settings::keys().map(|key| key.name);
    let known = Vec::from_iter(known.chain(of_batch.iter().copied()));
    for entry in &mut entries {
        entry.check_key(&known)?;
        if OF_FILES.contains(&entry.key.as_str()) && !entry.value.0.is_bool() {
            let placed = |item: String| {
                if is_beside_each(item.as_ref()) {
                    return item;
                }
                from_recipe(path, item.as_ref()).to_string_lossy().into()
            };
            let files = entry.value.items().into_iter().map(placed);
            entry.value = Value(Vec::from_iter(files).into());
        }
    }
    entries.retain(|entry| is_wanted(&entry.key));
    Ok(entries)
}

impl Batch {
    /// The pattern of names, unless anonymized results may not show it.
    pub(super) fn shown_names(&self) -> Option<String> {
        let names = self.names.as_ref()?;
        let is_shown = !self.recipe.export.anonymize || is_harmless(&names.fixed_text());
        is_shown.then(|| names.to_string())
    }

    /// The recipe that makes these results again, from where it lies among them.
    fn recipe_text(&self) -> String {
        let mut values = flat_recipe(&json!(self.recipe.shareable()));
        let method = &self.recipe.method;
        // It then goes on following the epoch, if a flag shortens that.
        if method.window == Method::default().window.min(method.epoch) {
            values.remove("window");
        }
        let placed = |path: &PathBuf| for_recipe(&self.results, path);
        let events = Vec::from_iter(self.recipe.open.events.iter().map(placed));
        values.extend(flat_recipe(&json!({
            "outputs": self.products,
            "names": self.names.as_ref().map(ToString::to_string),
            "subjects": self.subjects.as_ref().map(placed),
            "extensions": self.extensions,
            "key": self.key.as_ref().map(placed),
            "events": events,
        })));
        let is_telling = |key: &String, value: &mut serde_json::Value| match key.as_str() {
            "names" => self.shown_names().is_none(),
            _ => OF_FILES.contains(&key.as_str()) && !is_harmless(&value.to_string()),
        };
        let mut withheld = Vec::new();
        if self.recipe.export.anonymize {
            withheld.extend(values.extract_if(.., is_telling).map(|(key, _)| key));
        }

        let mut text = format!(
            "# The recipe by which meower-analyze {} made these results.\n",
            crate::VERSION
        );
        for key in KEYS.iter().chain(Settings::keys()) {
            if let Some(value) = values.get(key.name) {
                // TOML reads JSON's numbers, texts and lists, except for this one character.
                let value = value.to_string().replace('\u{7f}', "\\u007f");
                text += &format!("{} = {value}\n", key.name);
            }
        }
        if !withheld.is_empty() {
            text += "# Their values may tell who was recorded, so they have to be given again.\n";
            text += &format!("{WITHHELD} = {}\n", json!(withheld));
        }
        text
    }

    /// Writes the recipe into the results. A file of the user's keeps its name, since it may be the
    /// very recipe that they run.
    pub(super) fn write_recipe(&self, results: &Results) -> Result<(Vec<Removal>, Option<Notice>)> {
        let text = self.recipe_text();
        let is_taken = results.is_users(RECIPE) && !results.holds(RECIPE, &text);
        let place = if is_taken { RECIPE_BESIDE_OWN } else { RECIPE };
        let mut removals = Vec::new();
        if !results.holds(place, &text) {
            if results.is_users(place) {
                removals.extend(Removal::make_way(place, results)?);
            }
            let bench = results.workbench()?;
            let draft = bench.path().join(place);
            std::fs::write(&draft, text).map_err(meower_model::Error::io(&draft))?;
            results.install_overview(&draft, place)?;
        }
        if !is_taken && !results.is_users(RECIPE_BESIDE_OWN) {
            results.remove_overview(RECIPE_BESIDE_OWN)?;
        }
        let notice = notice!(
            "recipe_is_own",
            "the {RECIPE} among the results is your own, so the recipe of this run is in {place}"
        );
        Ok((removals, is_taken.then_some(notice)))
    }
}

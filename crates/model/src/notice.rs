//! What the user should be told, in a form that each front end can word in its own terms.

use serde::Serialize;
use std::fmt;

/// A setting, by its key in a recipe, and perhaps a value for it.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
pub struct Choice {
    /// The key, such as `digital_gain`.
    pub setting: &'static str,
    /// The value, where one is known to help.
    pub value: Option<String>,
}

impl From<&'static str> for Choice {
    fn from(setting: &'static str) -> Self {
        Self {
            setting,
            value: None,
        }
    }
}

impl<T: ToString> From<(&'static str, T)> for Choice {
    fn from((setting, value): (&'static str, T)) -> Self {
        Self {
            setting,
            value: Some(value.to_string()),
        }
    }
}

/// How a front end writes a choice: as a flag, a keyword or a line of a recipe.
#[derive(Clone, Copy, Debug)]
pub struct Spelling(pub fn(&Choice) -> String);

impl PartialEq for Spelling {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::fn_addr_eq(self.0, other.0)
    }
}

/// The key in backticks, as recipes and Python have it.
impl Default for Spelling {
    fn default() -> Self {
        Self(|choice| match &choice.value {
            Some(value) => format!("`{}=\"{value}\"`", choice.setting),
            None => format!("`{}`", choice.setting),
        })
    }
}

/// The settings that mend something.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(transparent)]
pub struct Remedy {
    /// What follows the notice's text, with braces in the place of each choice.
    #[serde(skip)]
    pub clause: &'static str,
    /// In the order in which the clause names them.
    pub choices: Vec<Choice>,
}

impl Remedy {
    /// A clause that names its choices, such as `"; give {rate}, or {units=counts}"`.
    pub fn naming(clause: &'static str) -> Self {
        let choices = clause.split(['{', '}']).skip(1).step_by(2).map(|named| {
            let with_value = named.split_once('=');
            with_value.map_or(Choice::from(named), Choice::from)
        });
        let choices = choices.collect();
        Self { clause, choices }
    }

    /// The clause in a front end's terms.
    pub fn worded(&self, spelling: Spelling) -> String {
        let mut choices = self.choices.iter().map(spelling.0);
        let pieces = self.clause.split(['{', '}']).step_by(2);
        pieces
            .map(|words| words.to_owned() + &choices.next().unwrap_or_default())
            .collect()
    }
}

/// Something that was assumed, left out or found doubtful. It displays with the default [`Spelling`].
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
pub struct Notice {
    /// Its kind, such as `gain_assumed`, for programs. The words may change, but this does not.
    pub code: &'static str,
    /// The setting that the text is said of, as in "`gain` was not used".
    #[serde(skip_serializing_if = "Option::is_none")]
    pub setting: Option<&'static str>,
    /// The facts.
    pub text: String,
    /// What the user can do, if a setting helps.
    pub remedy: Option<Remedy>,
}

impl Notice {
    /// A notice without a remedy.
    pub fn new(code: &'static str, text: impl Into<String>) -> Self {
        Self {
            code,
            setting: None,
            text: text.into(),
            remedy: None,
        }
    }

    /// A notice whose text follows the name of a setting.
    pub fn about(setting: &'static str, code: &'static str, text: impl Into<String>) -> Self {
        Self {
            setting: Some(setting),
            ..Self::new(code, text)
        }
    }

    /// The same with a remedy: a clause such as `": {} gives another"`, and what stands for each `{}`.
    pub fn mended_by<T: Into<Choice>>(
        mut self,
        clause: &'static str,
        choices: impl IntoIterator<Item = T>,
    ) -> Self {
        let choices = choices.into_iter().map(Into::into).collect();
        self.remedy = Some(Remedy { clause, choices });
        self
    }

    /// All in it that may come from a user's file.
    pub fn texts_mut(&mut self) -> impl Iterator<Item = &mut String> {
        let choices = self
            .remedy
            .iter_mut()
            .flat_map(|remedy| &mut remedy.choices);
        let values = choices.filter_map(|choice| choice.value.as_mut());
        values.chain([&mut self.text])
    }

    /// The whole message in a front end's terms.
    pub fn worded(&self, spelling: Spelling) -> String {
        let setting = self.setting.map(|key| spelling.0(&key.into()) + " ");
        let remedy = self.remedy.as_ref().map(|remedy| remedy.worded(spelling));
        setting.unwrap_or_default() + &self.text + &remedy.unwrap_or_default()
    }
}

/// A [`Notice`] from its code, and its text as `format!` takes it.
#[macro_export]
macro_rules! notice {
    ($code:literal, $($text:tt)+) => {
        $crate::Notice::new($code, format!($($text)+))
    };
}

impl fmt::Display for Notice {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.worded(Spelling::default()))
    }
}

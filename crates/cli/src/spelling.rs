//! Settings as the commands name them.

use meower::{Choice, Notice, settings::Spelling};

/// The flag of a key.
pub(crate) fn flag_of(key: &str) -> String {
    format!("--{}", key.replace('_', "-"))
}

fn as_flag(choice: &Choice) -> String {
    let flag = match choice.setting {
        "output" => "-o".into(),
        key => flag_of(key),
    };
    let is_plain = |letter: char| letter.is_alphanumeric() || ",.-_=".contains(letter);
    match &choice.value {
        None => flag,
        Some(value) if value.chars().all(is_plain) => format!("{flag} {value}"),
        Some(value) => format!("{flag} \"{value}\""),
    }
}

/// Flags, with values as they are typed into a shell.
pub(crate) static FLAGS: Spelling = Spelling(as_flag);

/// Notices as the `warnings` of a command's JSON.
pub(crate) fn warnings(notices: &[Notice]) -> Vec<String> {
    notices.iter().map(|notice| notice.worded(FLAGS)).collect()
}

//! Errors in the words of the page, which has controls where the commands have flags.

use meower::{Error, Problem};

/// Why a setting or an edit of the page is refused.
pub(crate) fn for_page(error: &Error) -> String {
    let Error::Refused { problem, .. } = error else {
        return error.to_string();
    };
    let notice = problem.notice();
    let subject = match notice.setting {
        None => return notice.text,
        // Only the command line can have given it.
        Some(key) if matches!(problem, Problem::EditOverridden(_)) => format!("--{key}"),
        Some("bandpass" | "filters") => "the filter".into(),
        Some("channels") => "the choice of channels".into(),
        Some(key) => format!("the {key}"),
    };
    format!("{subject} {}", notice.text)
}

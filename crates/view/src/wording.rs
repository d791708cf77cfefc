//! Errors in the words of the page, which has controls where the commands have flags.

use meower::{Error, Problem};

/// Why a setting or an edit of the page is refused.
pub(crate) fn for_page(error: &Error) -> String {
    let Error::Refused { problem, .. } = error else {
        return error.to_string();
    };
    let text = problem.to_string();
    let setting = text.strip_prefix('`').and_then(|rest| rest.split_once('`'));
    match (problem, setting) {
        // Only the command line can have given it.
        (Problem::EditOverridden(_), Some((key, rest))) => format!("--{key}{rest}"),
        (_, Some(("bandpass" | "filters", rest))) => format!("the filter{rest}"),
        (_, Some(("channels", rest))) => format!("the choice of channels{rest}"),
        (_, Some((key, rest))) => format!("the {key}{rest}"),
        (_, None) => text,
    }
}

//! The capture crate's errors as the toolkit's.

use meower_model::{Error, Problem};
use std::path::Path;

/// Names the file that a capture error is about.
pub fn capture_error(path: &Path) -> impl Fn(meower_capture::Error) -> Error {
    move |error| match error {
        meower_capture::Error::Io(cause) => Error::io(path)(cause),
        other => Problem::other(other).at(path),
    }
}

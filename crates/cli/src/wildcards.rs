//! Wildcards on the command line.

use std::ffi::OsString;

/// The command line. Windows shells pass `*.mcap` on as it is, so there it is expanded here.
pub fn arguments() -> Vec<OsString> {
    wild::args_os().collect()
}

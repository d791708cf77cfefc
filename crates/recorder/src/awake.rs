//! Keeping an idle computer from falling asleep. The system lets go however the program ends.

use crate::{Level, Remote};
use meower_model::Notice;

fn warn(remote: &Remote, cause: impl std::fmt::Display) {
    let text = format!(
        "cannot keep this computer awake ({cause}). For a long recording, turn its sleep off"
    );
    remote.notify(Level::Warning, Notice::new("may_sleep", text));
}

/// While it lives, the computer stays awake, or else the user is told.
pub struct Awake {
    #[cfg(any(windows, target_os = "macos"))]
    _request: Option<keepawake::KeepAwake>,
    #[cfg(not(any(windows, target_os = "macos")))]
    _request: Option<systemd::Inhibitor>,
}

impl Awake {
    /// On Windows the request belongs to the calling thread, which must last.
    pub fn request(remote: Remote) -> Self {
        #[cfg(any(windows, target_os = "macos"))]
        let request = keepawake::Builder::default()
            .idle(true)
            .reason("meower-rec is recording")
            .create();
        #[cfg(not(any(windows, target_os = "macos")))]
        let request = systemd::Inhibitor::start(remote.clone());
        Self {
            _request: request.map_err(|cause| warn(&remote, cause)).ok(),
        }
    }
}

#[cfg(not(any(windows, target_os = "macos")))]
mod systemd {
    use crate::Remote;
    use std::io::{self, BufRead, BufReader, ErrorKind, Read};
    use std::os::unix::process::CommandExt;
    use std::process::{Child, Command, Stdio};
    use std::thread;

    /// `systemd-inhibit` holds its lock while `cat` reads a pipe from this process. Even
    /// `kill -9` closes that pipe.
    pub(crate) struct Inhibitor(Child);

    impl Inhibitor {
        pub(crate) fn start(remote: Remote) -> Result<Self, String> {
            let mut child = Command::new("systemd-inhibit")
                .args(["--what=idle:sleep", "--who=meower-rec", "--why=Recording"])
                .args(["--mode=block", "cat"])
                .stdin(Stdio::piped())
                .stdout(Stdio::null())
                .stderr(Stdio::piped())
                // Out of the reach of the terminal's hang-up, which a timed recording outlives.
                .process_group(0)
                .spawn()
                .map_err(|error| match error.kind() {
                    ErrorKind::NotFound => "there is no systemd-inhibit".to_owned(),
                    _ => format!("systemd-inhibit: {error}"),
                })?;
            if let Some(errors) = child.stderr.take() {
                // After the recording's end, the warning goes nowhere.
                thread::spawn(move || super::warn(&remote, await_end(errors)));
            }
            Ok(Self(child))
        }
    }

    /// Returns what it gave as the reason.
    fn await_end(errors: impl Read) -> String {
        let mut errors = BufReader::new(errors);
        let mut reason = String::new();
        errors.read_line(&mut reason).ok();
        io::copy(&mut errors, &mut io::sink()).ok();
        match reason.trim().trim_end_matches('.') {
            "" => "systemd-inhibit has ended".to_owned(),
            reason => format!("systemd-inhibit: {reason}"),
        }
    }

    impl Drop for Inhibitor {
        fn drop(&mut self) {
            self.0.kill().and_then(|()| self.0.wait()).ok();
        }
    }
}

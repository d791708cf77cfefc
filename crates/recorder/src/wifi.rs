//! Giving a Meower board its network, over USB.
//!
//! The board prints the password in its debug lines, so nothing that it says is passed on whole.

use crate::Result;
use crate::serial::{SerialPort, port_error};
use meower_model::printable;
use std::net::Ipv4Addr;
use std::ops::RangeInclusive;
use std::time::{Duration, Instant};

const BAUD: u32 = 115_200;
/// WPA's limits. The board saves any password, and then joins no network.
const PASSWORD_BYTES: RangeInclusive<usize> = 8..=63;
const HEX_KEY_DIGITS: usize = 64;
const REPLY_TIMEOUT: Duration = Duration::from_secs(2);
/// Opening the port can restart the board, which then misses the first lines.
const TRIES: usize = 4;

/// The network settings of a Meower board. It has no `Debug`, which would show the password.
pub struct WifiSettings {
    /// The network's name.
    pub ssid: String,
    /// Its password; empty for an open network.
    pub password: String,
    /// The control port.
    pub control_port: u16,
    /// The data port.
    pub data_port: u16,
    /// The host's address, which only firmware from before 2025-07-20 needs.
    pub host: Option<Ipv4Addr>,
}

impl WifiSettings {
    /// Says why a board could not work with these settings. The board itself would save them.
    pub fn check(&self) -> Result<(), String> {
        let password = &self.password;
        let is_key = password.len() == HEX_KEY_DIGITS
            && password.chars().all(|letter| letter.is_ascii_hexdigit());
        let data_port = self.data_port;
        Err(if !(1..=32).contains(&self.ssid.len()) {
            "a network's name has 1 to 32 bytes".to_owned()
        } else if self.ssid.contains(char::is_control) {
            "the network's name holds a control character".to_owned()
        } else if password.contains(char::is_control) {
            "the password holds a control character".to_owned()
        } else if !(password.is_empty() || PASSWORD_BYTES.contains(&password.len()) || is_key) {
            "a WiFi password has 8 to 63 characters".to_owned()
        } else if self.control_port == data_port {
            format!("the control port and the data port must differ, but both are {data_port}")
        } else {
            return Ok(());
        })
    }

    /// What each line sets, and the line.
    fn lines(&self) -> impl Iterator<Item = (&'static str, String)> {
        // Ports are always sent, so that none is left over from an earlier, unfinished set-up.
        let host = self.host.map(|host| host.to_string()).unwrap_or_default();
        let values = [
            ("the network's name", "ssid", self.ssid.clone()),
            ("the password", "pass", self.password.clone()),
            (
                "the control port",
                "port_ctrl",
                self.control_port.to_string(),
            ),
            ("the data port", "port_data", self.data_port.to_string()),
            ("the host's address", "ip", host),
        ];
        let given = values.into_iter().filter(|(.., value)| !value.is_empty());
        given.map(|(what, key, value)| (what, format!("set {key} {value}\n")))
    }

    /// Sends the settings, and has the board save them and reboot. Nothing is saved unless they
    /// pass [`check`](Self::check) and the board confirms every one.
    pub fn apply(&self, port_name: &str) -> Result<()> {
        self.check().map_err(|cause| port_error(port_name, cause))?;
        let mut port = SerialPort::open(port_name, BAUD)?;
        for (what, line) in self.lines() {
            match ask(&mut port, &line, answer_in)? {
                Some(Ok(())) => {}
                Some(Err(reply)) => return Err(port.error(self.refusal(what, &reply))),
                None => {
                    let cause = format!("no Meower board confirms {what}; nothing was saved");
                    return Err(port.error(cause));
                }
            }
        }
        if self.password.is_empty() {
            ensure_no_password(&mut port)?;
        }
        port.write(b"apply\n")?;
        // The reboot may take the port away before any reply.
        match await_reply(&mut port, answer_in) {
            Ok(Some(Err(reply))) => Err(port.error(self.refusal("the settings", &reply))),
            _ => Ok(()),
        }
    }

    fn refusal(&self, what: &str, reply: &str) -> String {
        // A reply about the password may quote a part of it, which no search would find.
        if what == "the password" || (!self.password.is_empty() && reply.contains(&self.password)) {
            return format!("the board refused {what}; nothing was saved");
        }
        format!(
            "the board refused {what} ({}); nothing was saved",
            printable(reply)
        )
    }
}

/// The board would save a password that was set since its start, and no command clears one.
fn ensure_no_password(port: &mut SerialPort) -> Result<()> {
    let cause = match ask(port, "show\n", shows_password)? {
        Some(false) => return Ok(()),
        Some(true) => {
            "the board holds a password from an unfinished set-up; nothing was saved. \
             Restart it (switch it off, unplug it, and on again), and run this again"
        }
        None => "the board does not show whether it holds an earlier password; nothing was saved",
    };
    Err(port.error(cause))
}

/// Looks for a reply in one line from the board, which may be a debug line instead.
type Parser<T> = fn(&str) -> Option<T>;

/// Sends a line a few times, until it is answered.
fn ask<T>(port: &mut SerialPort, line: &str, parse: Parser<T>) -> Result<Option<T>> {
    for _ in 0..TRIES {
        // A late answer to an earlier line must not pass for this one's.
        let since = Instant::now();
        while !port.read()?.is_empty() && since.elapsed() < REPLY_TIMEOUT {}
        port.write(line.as_bytes())?;
        if let Some(reply) = await_reply(port, parse)? {
            return Ok(Some(reply));
        }
    }
    Ok(None)
}

fn await_reply<T>(port: &mut SerialPort, parse: Parser<T>) -> Result<Option<T>> {
    let since = Instant::now();
    let mut heard = Vec::new();
    while since.elapsed() < REPLY_TIMEOUT {
        heard.extend_from_slice(port.read()?);
        if let Some(reply) = reply_in(&heard, parse) {
            return Ok(Some(reply));
        }
    }
    Ok(None)
}

fn reply_in<T>(heard: &[u8], parse: Parser<T>) -> Option<T> {
    let text = String::from_utf8_lossy(heard);
    let (whole_lines, _) = text.rsplit_once('\n')?;
    let mut lines = whole_lines.split('\n');
    lines.find_map(|line| parse(line.trim_end_matches('\r')))
}

/// `OK`, or the line of an error.
fn answer_in(line: &str) -> Option<Result<(), String>> {
    match line.trim() {
        "OK" => Some(Ok(())),
        line => line.starts_with("ERR:").then(|| Err(line.to_owned())),
    }
}

/// Whether the password's line in the answer to `show` has a value. Spaces are one too.
fn shows_password(line: &str) -> Option<bool> {
    let (name, value) = line.split_once([':', '='])?;
    matches!(name.trim(), "pass" | "password").then_some(!matches!(value, "" | " "))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn settings(ssid: &str, password: &str) -> WifiSettings {
        WifiSettings {
            ssid: ssid.to_owned(),
            password: password.to_owned(),
            control_port: 5000,
            data_port: 5001,
            host: None,
        }
    }

    #[test]
    fn a_value_cannot_hold_a_second_line() {
        let error = settings("lab\napply", "").check().unwrap_err();
        assert_eq!(error, "the network's name holds a control character");
        assert!(settings("lab", "hunter22\napply").check().is_err());
    }

    #[test]
    fn passwords_have_wpas_lengths_and_the_ports_differ() {
        let is_valid = |password: String| settings("lab", &password).check().is_ok();
        let valid = [0, 3, 7, 8, 63, 64].map(|length| is_valid("p".repeat(length)));
        assert_eq!(valid, [true, false, false, true, true, false]);
        assert!(is_valid("0f".repeat(32)) && !is_valid("0f".repeat(33)));
        let mut settings = settings("lab", "");
        settings.control_port = 5001;
        assert!(settings.check().unwrap_err().ends_with("both are 5001"));
    }

    #[test]
    fn debug_lines_and_half_lines_are_no_answer() {
        let answer = |heard: &[u8]| reply_in(heard, answer_in);
        assert_eq!(answer(b"[wifi] OK so far\r\nOK"), None);
        assert_eq!(answer(b"[wifi] OK so far\r\nOK\r\n"), Some(Ok(())));
        assert_eq!(answer(b"ERR: bad\n"), Some(Err("ERR: bad".to_owned())));
    }

    #[test]
    fn only_a_whole_and_empty_line_shows_that_there_is_no_password() {
        let shows = |heard: &[u8]| reply_in(heard, shows_password);
        assert_eq!(shows(b"  ssid  : pass: x\n  pass  : "), None);
        assert_eq!(shows(b"  ssid  : lab\n  pass  : \r\n"), Some(false));
        assert_eq!(shows(b"  pass  : a:\n"), Some(true));
        assert_eq!(shows(b"  pass  :         \n"), Some(true));
    }

    #[test]
    fn a_refusal_never_quotes_the_password() {
        let settings = settings("lab", "hunter22");
        assert!(
            !settings
                .refusal("the settings", "ERR: hunter22?")
                .contains("hunter")
        );
        assert!(
            !settings
                .refusal("the password", "ERR: hunter...")
                .contains("hunter")
        );
    }
}

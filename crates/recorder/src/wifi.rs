//! Giving a Meower board its network, over USB.
//!
//! The board prints the password in its debug lines, so nothing that it says is passed on whole.

use crate::{Result, SerialPort};
use meower_recording::printable;
use std::net::Ipv4Addr;
use std::time::{Duration, Instant};

const BAUD: u32 = 115_200;
const LONGEST_LINE: usize = 127;
const REPLY_TIMEOUT: Duration = Duration::from_secs(2);
/// Opening the port can restart the board, which then misses the first lines.
const TRIES: usize = 4;

/// The network settings of a Meower board. It has no `Debug`, which would show the password.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct WifiSettings {
    /// The network's name.
    pub ssid: String,
    /// Its password; empty for an open network.
    pub password: String,
    /// The control port, if not the default.
    pub control_port: Option<u16>,
    /// The data port, if not the default.
    pub data_port: Option<u16>,
    /// The host's address, which only firmware from before 2025-07-20 needs.
    pub host: Option<Ipv4Addr>,
}

impl WifiSettings {
    /// What each line sets, and the line.
    fn lines(&self) -> Result<Vec<(&'static str, String)>, String> {
        if !(1..=32).contains(&self.ssid.len()) {
            return Err("a network's name has 1 to 32 bytes".to_owned());
        }
        let text = |value: &String| (!value.is_empty()).then(|| value.clone());
        // Ports are always sent, so that none is left over from an earlier, unfinished set-up.
        let port = |port: Option<u16>, default: u16| Some(port.unwrap_or(default).to_string());
        let values = [
            ("the network's name", "ssid", text(&self.ssid)),
            ("the password", "pass", text(&self.password)),
            (
                "the control port",
                "port_ctrl",
                port(self.control_port, meower_wire::CONTROL_PORT),
            ),
            (
                "the data port",
                "port_data",
                port(self.data_port, meower_wire::DATA_PORT),
            ),
            (
                "the host's address",
                "ip",
                self.host.map(|host| host.to_string()),
            ),
        ];
        let line = |(what, key, value): (_, _, Option<String>)| {
            let line = format!("set {key} {}", value?);
            Some(if line.chars().any(char::is_control) {
                Err(format!("{what} holds a control character"))
            } else if line.len() > LONGEST_LINE {
                Err(format!("{what} is too long for the board"))
            } else {
                Ok((what, line + "\n"))
            })
        };
        values.into_iter().filter_map(line).collect()
    }

    /// Sends the settings, and has the board save them and reboot. Nothing is saved unless the
    /// board confirms every one.
    pub fn apply(&self, port_name: &str) -> Result<()> {
        let mut port = SerialPort::open(port_name, BAUD)?;
        for (what, line) in self.lines().map_err(|cause| port.error(cause))? {
            let mut tries = (0..TRIES).map(|_| ask(&mut port, &line));
            match tries.find_map(Result::transpose).transpose()? {
                Some(Ok(())) => {}
                Some(Err(reply)) => return Err(port.error(self.refusal(what, &reply))),
                None => {
                    let cause = format!("no Meower board confirms {what}; nothing was saved");
                    return Err(port.error(cause));
                }
            }
        }
        port.write(b"apply\n")?;
        // The reboot may take the port away before any reply.
        match await_reply(&mut port) {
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

/// `OK`, or the line of an error.
type Answer = Result<(), String>;

fn ask(port: &mut SerialPort, line: &str) -> Result<Option<Answer>> {
    // A late answer to an earlier line must not pass for this one's.
    let since = Instant::now();
    while !port.read()?.is_empty() && since.elapsed() < REPLY_TIMEOUT {}
    port.write(line.as_bytes())?;
    await_reply(port)
}

fn await_reply(port: &mut SerialPort) -> Result<Option<Answer>> {
    let (since, mut heard) = (Instant::now(), Vec::new());
    while since.elapsed() < REPLY_TIMEOUT {
        heard.extend_from_slice(port.read()?);
        if let Some(answer) = answer_in(&heard) {
            return Ok(Some(answer));
        }
    }
    Ok(None)
}

/// Skips the debug lines that may come first.
fn answer_in(heard: &[u8]) -> Option<Answer> {
    let text = String::from_utf8_lossy(heard);
    let mut lines = text
        .split_inclusive('\n')
        .filter(|line| line.ends_with('\n'));
    lines.find_map(|line| match line.trim() {
        "OK" => Some(Ok(())),
        line => line.starts_with("ERR:").then(|| Err(line.to_owned())),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn settings(ssid: &str, password: &str) -> WifiSettings {
        WifiSettings {
            ssid: ssid.to_owned(),
            password: password.to_owned(),
            ..WifiSettings::default()
        }
    }

    #[test]
    fn a_value_cannot_smuggle_in_a_second_line_or_be_cut() {
        let error = |ssid, password| settings(ssid, password).lines().unwrap_err();
        assert_eq!(
            error("lab\napply", "x"),
            "the network's name holds a control character"
        );
        let long = "p".repeat(119);
        assert_eq!(
            error("lab", &long),
            "the password is too long for the board"
        );
        assert_eq!(
            settings("my lab", &long[1..]).lines().unwrap()[0].1,
            "set ssid my lab\n"
        );
    }

    #[test]
    fn debug_lines_and_half_lines_are_no_answer() {
        assert_eq!(answer_in(b"[wifi] OK so far\r\nOK"), None);
        assert_eq!(answer_in(b"[wifi] OK so far\r\nOK\r\n"), Some(Ok(())));
        assert_eq!(answer_in(b"ERR: bad\n"), Some(Err("ERR: bad".to_owned())));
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

//! `wifi`.

use super::process::{read_line, usage};
use crate::{say, tell};
use anyhow::{Result, bail};
use clap::Args;
use itertools::Itertools;
use meower_model::printable;
use meower_recorder::{WifiSettings, serial_ports};
use meower_wire::{CONTROL_PORT, DATA_PORT};
use ratatui::crossterm::event::{self, Event, KeyCode, KeyEventKind, KeyModifiers};
use ratatui::crossterm::terminal;
use std::io::{self, IsTerminal};
use std::net::Ipv4Addr;

/// Gives a Meower board its WiFi network, over USB
///
/// The password is asked for, or read from stdin. It is never printed, nor stored on this computer.
#[derive(Args)]
#[command(after_help = "Examples:
  meower-rec wifi --serial /dev/ttyACM0 --ssid Lab
  pass show lab-wifi | meower-rec wifi --serial COM4 --ssid Lab")]
pub(crate) struct WifiArgs {
    /// The board's USB serial port
    #[arg(long, value_name = "PORT")]
    serial: Option<String>,
    /// The name of a 2.4 GHz network [default: asked for]
    #[arg(long, value_name = "NAME")]
    ssid: Option<String>,
    /// The network has no password
    #[arg(long)]
    open: bool,
    /// The board's control port
    #[arg(long, value_name = "N", default_value_t = CONTROL_PORT, value_parser = clap::value_parser!(u16).range(1..))]
    control_port: u16,
    /// The port that the board sends data to
    #[arg(long, value_name = "N", default_value_t = DATA_PORT, value_parser = clap::value_parser!(u16).range(1..))]
    data_port: u16,
    /// This computer's address, which only firmware from before 2025-07-20 needs
    #[arg(long, value_name = "ADDR")]
    host: Option<Ipv4Addr>,
}

fn read_hidden() -> Result<String> {
    let mut text = String::new();
    loop {
        if let Event::Key(key) = event::read()?
            && key.kind != KeyEventKind::Release
        {
            match (key.code, key.modifiers) {
                (KeyCode::Enter, _) | (KeyCode::Char('j'), KeyModifiers::CONTROL) => {
                    return Ok(text);
                }
                (KeyCode::Char('c' | 'd'), KeyModifiers::CONTROL) => {
                    bail!("interrupted; nothing was saved")
                }
                (KeyCode::Backspace, _) | (KeyCode::Char('h'), KeyModifiers::CONTROL) => {
                    text.pop();
                }
                (KeyCode::Char('u'), KeyModifiers::CONTROL) => text.clear(),
                (KeyCode::Char(character), _) => text.push(character),
                _ => {}
            }
        }
    }
}

fn read_password() -> Result<String> {
    if !io::stdin().is_terminal() {
        return read_line();
    }
    // Echo goes off before the prompt appears, so that nothing typed in answer to it shows.
    terminal::enable_raw_mode()?;
    tell("Password (not shown):\r");
    let password = read_hidden();
    terminal::disable_raw_mode()?;
    password
}

pub(crate) fn run(args: WifiArgs) -> Result<()> {
    let Some(port) = args.serial else {
        let names = serial_ports()?.iter().map(|port| &port.name).join(", ");
        let text = format!("name the board's USB port with --serial PORT. There are: {names}");
        return Err(usage(text));
    };
    let mut settings = WifiSettings {
        ssid: match args.ssid {
            Some(ssid) => ssid,
            None if io::stdin().is_terminal() => {
                tell("Network name:");
                read_line()?
            }
            None => return Err(usage("name the network with --ssid NAME")),
        },
        control_port: args.control_port,
        data_port: args.data_port,
        host: args.host,
        password: String::new(),
    };
    settings.check().map_err(usage)?;
    if !args.open {
        settings.password = read_password()?;
        if settings.password.is_empty() {
            bail!("no password was given. For a network without one, use --open");
        }
        settings.check().map_err(anyhow::Error::msg)?;
    }
    settings.apply(&port)?;
    let name = printable(&settings.ssid);
    say!("Saved. The board restarts and joins {name}; `meower-rec scan` shows when it has");
    Ok(())
}

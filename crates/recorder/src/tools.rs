//! Finding boards, and sending one a command.

use crate::inbox::Inbox;
use crate::link::Query;
use crate::machine::{Input, Machine, Outbox, Output, millis};
use crate::{Connection, Result, Sockets, serial::port_error};
use itertools::Itertools;
use meower_wire::{Datagram, is_beacon};
use std::net::IpAddr;
use std::{collections::BTreeMap, ops::ControlFlow, time::Duration};

/// Every board that looks for a host is heard within this time.
const BEACON_ROUND: Duration = millis(1250);
const MOST_SIGHTINGS: usize = 256;

/// A board that was heard.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
pub struct Sighting {
    /// Its address.
    pub address: IpAddr,
    /// Whether it still streams to this computer, as after a crash, instead of looking for a host.
    pub streaming: bool,
}

/// Listens for boards, and sends nothing. Returns a round of beacons after the first is heard.
///
/// `keep_waiting` is called many times a second with the time so far and whether a board has been
/// heard, and can end the search early.
pub fn find_boards(
    sockets: &Sockets,
    at_least: Duration,
    mut keep_waiting: impl FnMut(Duration, bool) -> ControlFlow<()>,
) -> Vec<Sighting> {
    let mut inbox = Inbox::new();
    sockets.listen(&mut inbox);
    let mut boards = BTreeMap::new();
    let mut first = None;
    loop {
        let (now, input) = inbox.wait();
        let heard = match input {
            Input::Control(from, bytes) if is_beacon(&bytes) => Some((from, false)),
            Input::Data(from, bytes) if Datagram::parse(&bytes).is_ok() => Some((from, true)),
            _ => None,
        };
        if let Some((address, streaming)) = heard.filter(|_| boards.len() < MOST_SIGHTINGS) {
            boards.insert(address, Sighting { address, streaming });
            first = first.or(Some(now));
        }
        let heard_all = first.is_some_and(|first| now >= at_least.max(first + BEACON_ROUND));
        if heard_all || keep_waiting(now, first.is_some()).is_break() {
            return boards.into_values().collect();
        }
    }
}

/// Becomes a board's host, sends it `command`, and returns its reply if one comes.
///
/// A command that should be answered is repeated a few times until it is. Before an `spi`
/// command the chips are stopped, which older firmware does not do by itself.
pub fn send_command(
    connection: Connection,
    command: &str,
    patience: Duration,
) -> Result<Option<Vec<u8>>> {
    let mut inbox = Inbox::new();
    let mut query = Query::new(connection.board.ip(), command, patience);
    let mut transmit = connection.attach(&mut inbox);
    let mut reply = None;
    loop {
        let (now, input) = inbox.wait();
        let mut out = Outbox::default();
        query.handle(now, input, &mut out);
        for output in out.0 {
            match output {
                Output::Send(bytes) => transmit(bytes),
                Output::Store(_, bytes) => reply = Some(bytes),
                Output::Ended(Err(error)) => return Err(inbox.explain(error)),
                Output::Ended(Ok(())) => return Ok(reply),
                _ => {}
            }
        }
    }
}

/// A serial port of this computer.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
pub struct PortListing {
    /// The name by which it is opened.
    pub name: String,
    /// What is plugged in, as far as USB tells.
    pub description: String,
}

/// Lists the serial ports, without opening any.
pub fn serial_ports() -> Result<Vec<PortListing>> {
    // The library panics where it has nowhere to look, as in some containers.
    if cfg!(target_os = "linux") && !std::path::Path::new("/sys/class/tty").is_dir() {
        return Ok(Vec::new());
    }
    let ports = serialport::available_ports()
        .map_err(|error| port_error("serial ports", format!("cannot list them: {error}")))?;
    let describe = |port: serialport::SerialPortInfo| PortListing {
        name: port.port_name,
        description: match port.port_type {
            serialport::SerialPortType::UsbPort(usb) => {
                let known =
                    ((usb.vid, usb.pid) == (0x0403, 0x6015)).then_some("(as in a Cyton dongle)");
                let id = format!("USB {:04x}:{:04x}", usb.vid, usb.pid);
                let parts = [
                    Some(&*id),
                    usb.manufacturer.as_deref(),
                    usb.product.as_deref(),
                    known,
                ];
                parts.into_iter().flatten().join(" ")
            }
            serialport::SerialPortType::BluetoothPort => "Bluetooth".to_owned(),
            _ => String::new(),
        },
    };
    let ports = ports.into_iter().map(describe);
    Ok(ports.sorted_by(|a, b| a.name.cmp(&b.name)).collect())
}

//! An open serial port, with errors that say what to do.

use crate::machine::millis;
use crate::{Error, Result};
use std::io::{self, ErrorKind};
use std::time::Duration;

const READ_TIMEOUT: Duration = millis(10);
const WRITE_TIMEOUT: Duration = millis(1000);

/// A serial port at 8N1 without flow control.
pub struct SerialPort {
    name: String,
    port: Box<dyn serialport::SerialPort>,
    buffer: Vec<u8>,
}

impl std::fmt::Debug for SerialPort {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("SerialPort").field(&self.name).finish()
    }
}

impl SerialPort {
    /// Opens a port for this program alone.
    pub fn open(name: &str, baud: u32) -> Result<Self> {
        let opened = serialport::new(name, baud).timeout(READ_TIMEOUT).open();
        let mut port = opened.map_err(|error| {
            let advice = match error.kind() {
                serialport::ErrorKind::Io(ErrorKind::PermissionDenied) => {
                    "On Linux, join the group that owns the port, often `dialout`"
                }
                serialport::ErrorKind::Io(ErrorKind::NotFound) => {
                    "Is it plugged in? `meower-rec scan` lists the ports"
                }
                _ => "Close any program that has it open; `meower-rec scan` lists the ports",
            };
            Error::Serial {
                port: name.to_owned(),
                cause: format!("cannot open the serial port: {error}. {advice}"),
            }
        })?;
        // USB boards such as the XIAO wait for this line. A pseudo-terminal has none.
        port.write_data_terminal_ready(true).ok();
        Ok(Self {
            name: name.to_owned(),
            port,
            buffer: vec![0; 8192],
        })
    }

    pub(crate) fn error(&self, cause: impl ToString) -> Error {
        Error::Serial {
            port: self.name.clone(),
            cause: cause.to_string(),
        }
    }

    /// The bytes that have arrived; none if there are none within 10 ms.
    pub fn read(&mut self) -> Result<&[u8]> {
        use ErrorKind::{Interrupted, TimedOut, WouldBlock};
        match self.port.read(&mut self.buffer) {
            Ok(0) => Err(self.error("the port was unplugged")),
            Ok(length) => Ok(&self.buffer[..length]),
            Err(error) if matches!(error.kind(), TimedOut | Interrupted | WouldBlock) => Ok(&[]),
            Err(error) => Err(self.error(format!("the port was unplugged ({error})"))),
        }
    }

    /// Sends bytes.
    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        let mut write = || -> io::Result<()> {
            self.port.set_timeout(WRITE_TIMEOUT)?;
            self.port.write_all(bytes)?;
            Ok(self.port.set_timeout(READ_TIMEOUT)?)
        };
        write().map_err(|error| self.error(format!("cannot write to the port ({error})")))
    }
}

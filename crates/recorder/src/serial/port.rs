//! An open serial port, with errors that say what to do.

use crate::machine::millis;
use crate::{Error, Result};
use meower_model::Notice;
use serialport::SerialPort as _;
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

pub(crate) fn port_error(name: &str, cause: impl Into<String>) -> Error {
    Error::serial(name, Notice::new("serial_port", cause))
}

fn is_macos_pseudo_terminal(name: &str) -> bool {
    let path = std::fs::canonicalize(name).unwrap_or_else(|_| name.into());
    let number = path
        .to_str()
        .and_then(|name| name.strip_prefix("/dev/ttys"));
    number.is_some_and(|number| number.parse::<u32>().is_ok())
}

/// An FTDI dongle otherwise holds bytes back for 16 ms. Other ports ignore or refuse this.
#[cfg(target_os = "linux")]
fn ask_for_low_latency(port: &impl std::os::fd::AsRawFd) {
    /// The place of `flags` in the kernel's `serial_struct`, which starts with five `int`s.
    const FLAGS: usize = 4;
    const ASYNC_LOW_LATENCY: libc::c_int = 1 << 13;
    let mut serial: [libc::c_int; 32] = [0; 32];
    #[allow(unsafe_code)]
    // SAFETY: the port is open, and both calls copy a `serial_struct` of at most 72 bytes.
    unsafe {
        if libc::ioctl(port.as_raw_fd(), libc::TIOCGSERIAL, serial.as_mut_ptr()) == 0 {
            serial[FLAGS] |= ASYNC_LOW_LATENCY;
            libc::ioctl(port.as_raw_fd(), libc::TIOCSSERIAL, serial.as_ptr());
        }
    }
}

impl SerialPort {
    /// Opens a port for this program alone.
    pub fn open(name: &str, baud: u32) -> Result<Self> {
        // macOS refuses to give a pseudo-terminal a speed, and 0 asks for none.
        let has_speed = !(cfg!(target_os = "macos") && is_macos_pseudo_terminal(name));
        let builder = serialport::new(name, if has_speed { baud } else { 0 });
        let opened = builder.timeout(READ_TIMEOUT).open_native();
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
            port_error(
                name,
                format!("cannot open the serial port: {error}. {advice}"),
            )
        })?;
        // USB boards such as the XIAO wait for this line. A pseudo-terminal has none.
        port.write_data_terminal_ready(true).ok();
        #[cfg(target_os = "linux")]
        ask_for_low_latency(&port);
        Ok(Self {
            name: name.to_owned(),
            port: Box::new(port),
            buffer: vec![0; 8192],
        })
    }

    pub(crate) fn error(&self, cause: impl Into<String>) -> Error {
        port_error(&self.name, cause)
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

//! Why a board could not be reached, set up or recorded.

use meower_model::{Notice, Spelling};
use meower_wire::registers::Register;
use std::{io, net::IpAddr, path::PathBuf};

/// A result with this crate's [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

const CHECKS: &str = "Check that:
  - the board is on and has joined a 2.4 GHz network (`meower-rec wifi` sets which); after a minute without one it needs a restart
  - this computer is on the same network, and the network lets its clients talk to each other
  - the firewall lets in UDP on the control and data ports (5000 and 5001 unless changed on the board)
  - no other program is using the board; it looks for a new host 10 s after the last one falls silent";

/// A `finding` that no board is in sight, and what to check.
pub fn no_board_advice(finding: &str) -> Notice {
    let clause = "\n  - {} is not given, since only the default address hears broadcasts; or else name the board with {}";
    Notice::new("no_board", format!("{finding}. {CHECKS}")).mended_by(clause, ["bind", "board"])
}

fn no_answer(board: &IpAddr) -> Notice {
    no_board_advice(&format!("no answer from the board at {board}"))
}

/// Why a board could not be reached, set up or recorded.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// Something that a setting may mend.
    #[error("{0}")]
    Mendable(Box<Notice>),
    /// Settings that do not suit each other, or the board.
    #[error("{0}")]
    Usage(Box<Notice>),
    /// The board did not reply.
    #[error("{}", no_answer(.0))]
    NoAnswer(IpAddr),
    /// The board replied with an error.
    #[error("the board refused `{command}`: {reply}")]
    Refused {
        /// What was sent.
        command: String,
        /// What came back.
        reply: String,
    },
    /// The chips do not identify themselves as ADS1299s.
    #[error(
        "the chips' IDs read {:#04X} and {:#04X}, where an ADS1299 gives 0x3E. Switch the board \
         off and on; if that does not help, a chip or its supply is faulty", .0[0], .0[1]
    )]
    ChipIds([u8; 2]),
    /// A register holds the first values on the master and the slave, though the second were set.
    #[error(
        "the board did not take its settings: {0} of the two chips reads {1:02X?} instead of \
         {2:02X?}. Switch the board off and on"
    )]
    ReadBack(Register, [u8; 2], [u8; 2]),
    /// The chips could not be stopped for an `spi` command.
    #[error("the board's chips did not stop, and running ones ignore spi, so nothing was sent")]
    NotStopped,
    /// The board did not confirm the end of an impedance measurement.
    #[error(
        "the board did not confirm that its measuring current of 6 nA is off. Switch the board off \
         and on"
    )]
    CurrentLeftOn,
    /// Too few samples came for an impedance measurement.
    #[error("too few samples arrive to measure the impedance. Bring the board closer")]
    TooFewSamples,
    /// Lab Streaming Layer cannot be used.
    #[error("cannot listen for LSL markers: {0}")]
    Lsl(io::Error),
    /// A serial port, or the board on it, failed.
    #[error("{port}: {cause}")]
    Serial {
        /// The port's name.
        port: String,
        /// What went wrong, and what to do.
        cause: Box<Notice>,
    },
    /// The capture's name is taken.
    #[error("{}: the file exists, and a capture never overwrites anything. Choose another name", .0.display())]
    Exists(PathBuf),
    /// The capture could not be made, or not all of it written.
    #[error("{}: {cause}", path.display())]
    Disk {
        /// The capture.
        path: PathBuf,
        /// What went wrong, and what became of the data.
        cause: String,
    },
    /// The user ended it before it had begun.
    #[error("stopped before the first sample")]
    Interrupted,
    /// A capture that was just made could not be read.
    #[error(transparent)]
    Reading(#[from] meower_model::Error),
    /// A simulated board could not be started.
    #[error(transparent)]
    Simulation(#[from] meower_sim::Error),
}

impl From<Notice> for Error {
    fn from(notice: Notice) -> Self {
        Self::Mendable(notice.into())
    }
}

impl Error {
    pub(crate) fn serial(port: &str, cause: Notice) -> Self {
        Self::Serial {
            port: port.to_owned(),
            cause: cause.into(),
        }
    }

    /// An [`Error::Usage`] that names no setting.
    pub fn usage(reason: impl ToString) -> Self {
        Self::Usage(Notice::new("usage", reason.to_string()).into())
    }

    pub(crate) fn no_data() -> Self {
        let text = "the board answers, but none of its data arrives. Check that the firewall lets \
                    in UDP on the data port";
        let clause = ", and that {} is the port set on the board";
        Notice::new("no_data", text)
            .mended_by(clause, ["data_port"])
            .into()
    }

    /// The whole message in a front end's terms.
    pub fn worded(&self, spelling: Spelling) -> String {
        match self {
            Self::Mendable(notice) | Self::Usage(notice) => notice.worded(spelling),
            Self::NoAnswer(board) => no_answer(board).worded(spelling),
            Self::Serial { port, cause } => format!("{port}: {}", cause.worded(spelling)),
            other => other.to_string(),
        }
    }
}

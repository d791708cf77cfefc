//! Datagrams that are no part of the recording: all are counted, and the first few are kept.

use crate::Level;
use crate::machine::{Outbox, Output, Pace, millis};
use meower_capture::{EventKind, Topic};
use std::{net::IpAddr, time::Duration};

/// How many of each kind are kept.
const KEPT_DATAGRAMS: u64 = 100;
/// How much of each is kept.
const KEPT_BYTES: usize = 2048;

#[derive(Clone, Copy, Debug)]
pub(super) enum Stray {
    /// From the board, but of a run that we did not start.
    Early,
    Malformed,
    Foreign(IpAddr),
}

#[derive(Debug, Default)]
struct Count {
    total: u64,
    reported: u64,
}

#[derive(Debug, Default)]
pub(super) struct Strays {
    early: Count,
    malformed: Count,
    foreign: Count,
    dropped: Count,
    pace: Pace,
}

impl Strays {
    pub(crate) fn take(&mut self, stray: Stray, mut bytes: Vec<u8>, out: &mut Outbox) {
        let count = match stray {
            Stray::Early => &mut self.early,
            Stray::Malformed => &mut self.malformed,
            Stray::Foreign(_) => &mut self.foreign,
        };
        count.total += 1;
        match (stray, count.total) {
            (Stray::Malformed, 1) => {
                let text = format!("ignoring a malformed datagram of {} bytes", bytes.len());
                out.tell(Level::Warning, "datagrams_malformed", text);
            }
            (Stray::Foreign(from), 1) => {
                let text = format!("ignoring datagrams from {from}, which is not the board");
                out.tell(Level::Warning, "datagrams_foreign", text);
            }
            _ => {}
        }
        if count.total <= KEPT_DATAGRAMS {
            bytes.truncate(KEPT_BYTES);
            out.push(Output::Store(Topic::Stray, bytes));
        }
    }

    pub(crate) fn count_dropped(&mut self, count: u64, out: &mut Outbox) {
        if self.dropped.total == 0 {
            let text = "this computer's socket buffer overflowed, and dropped datagrams";
            out.tell(Level::Warning, "host_dropped", text);
        }
        self.dropped.total += count;
    }

    pub(crate) fn advance(&mut self, now: Duration, out: &mut Outbox) {
        if self.pace.due(now, millis(1000)) {
            self.flush(out);
        }
    }

    /// Puts the counts since the last time into the capture.
    pub(crate) fn flush(&mut self, out: &mut Outbox) {
        for (kind, count) in [
            (EventKind::Malformed, &mut self.malformed),
            (EventKind::Foreign, &mut self.foreign),
            (EventKind::HostDropped, &mut self.dropped),
        ] {
            if count.total > count.reported {
                out.push(Output::Event(kind.counted(count.total - count.reported)));
                count.reported = count.total;
            }
        }
    }
}

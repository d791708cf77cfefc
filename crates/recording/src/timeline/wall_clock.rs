//! The host's wall clock against its monotonic one.

use serde::{Deserialize, Serialize};

/// The recorder notes a jump of the wall clock within this time.
pub(super) const NOTICED_NANOS: i64 = 1_000_000_000;
/// A smaller change comes from reading the two clocks one after the other.
const LEAST_CHANGE_NANOS: i64 = 1_000_000;

/// How the host's wall clock stood against its monotonic one, which stops while the host sleeps.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct WallClock {
    /// Monotonic times at which the wall clock's lead changed, and the new lead.
    leads: Vec<(i64, i64)>,
    /// Whether the capture has any reading of it. A pcap has none: its times are the wall clock's.
    #[serde(default)]
    pub(super) is_recorded: bool,
}

impl WallClock {
    pub(crate) fn add(&mut self, monotonic: i64, wall: i64) {
        self.is_recorded = true;
        let lead = wall - monotonic;
        if (lead - self.leads.last().map_or(0, |last| last.1)).abs() > LEAST_CHANGE_NANOS {
            self.leads.push((monotonic, lead));
        }
    }

    /// How far the wall clock was ahead at a monotonic time.
    pub(crate) fn lead_at(&self, monotonic: i64) -> i64 {
        let known = self.leads.partition_point(|lead| lead.0 <= monotonic);
        known.checked_sub(1).map_or(0, |last| self.leads[last].1)
    }

    /// When the largest jump between two monotonic times was noted.
    pub(crate) fn jump_time(&self, from: i64, to: i64) -> Option<i64> {
        let between = from.min(to)..=to + NOTICED_NANOS;
        let noted = self.leads.iter().filter(|lead| between.contains(&lead.0));
        noted
            .max_by_key(|lead| lead.1 - self.lead_at(lead.0 - 1))
            .map(|lead| lead.0)
    }

    /// How far the wall clock jumped between two monotonic times, by sleep or by being set.
    pub(crate) fn jump_between(&self, from: i64, to: i64) -> i64 {
        self.lead_at(to + NOTICED_NANOS) - self.lead_at(from.min(to))
    }
}

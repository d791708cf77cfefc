//! Telling the user about the disk in time.

use super::DiskState;
use crate::machine::{Outbox, Pace};
use crate::{Level, Status, roughly};
use meower_model::Notice;
use std::time::Duration;

const STALL: Duration = Duration::from_secs(3);
const ALARM_PERIOD: Duration = Duration::from_secs(10);
/// The user is warned as the time left falls below each of these.
const MARKS: [Duration; 4] = [
    Duration::MAX,
    Duration::from_secs(3600),
    Duration::from_secs(600),
    Duration::from_secs(60),
];
/// What a recording without a set duration should have room for: a night.
const OPEN_ENDED: Duration = Duration::from_secs(10 * 3600);

#[derive(Debug, Default)]
pub(crate) struct DiskWatch {
    marks_passed: usize,
    written: u64,
    last_progress: Duration,
    alarm_pace: Pace,
    has_reported_sync_error: bool,
}

impl DiskWatch {
    /// `remaining` is the rest of the planned duration.
    pub(crate) fn advance(
        &mut self,
        now: Duration,
        disk: &DiskState,
        remaining: Option<Duration>,
        status: &mut Status,
        out: &mut Outbox,
    ) {
        self.watch_space(disk, remaining, status, out);
        if disk.backlog == 0 || disk.written != self.written {
            self.written = disk.written;
            self.last_progress = now;
        }
        let stalled = (now >= self.last_progress + STALL).then(|| "the disk is stalled".to_owned());
        let unsaved = disk
            .save_error
            .as_ref()
            .map(|cause| format!("the capture was deleted, and no folder takes a copy ({cause})"));
        let trouble = unsaved.or(disk.write_error.clone()).or(stalled);
        match (&trouble, &status.disk_trouble) {
            (Some(cause), _) if disk.hopeless => {
                out.tell(Level::Alarm, "disk_trouble", cause.to_uppercase())
            }
            (Some(cause), _) if self.alarm_pace.due(now, ALARM_PERIOD) => {
                let fate = match status.counters.discarded {
                    _ if disk.save_error.is_some() => "It is lost if the recording ends like this",
                    0 => "Nothing is lost yet: the recording goes on in memory",
                    _ => "The memory for it is used up, and samples are being lost",
                };
                let error = disk.write_error.as_ref().or(disk.save_error.as_ref());
                let advice = error.map_or("", |_| ". Free some space now");
                let text = format!("{}. {fate}{advice}", cause.to_uppercase());
                out.tell(Level::Alarm, "disk_trouble", text);
            }
            (None, Some(cause)) => {
                self.alarm_pace = Pace::default();
                let text = format!("the disk takes data again (before: {cause})");
                out.tell(Level::Info, "disk_recovered", text);
            }
            _ => {}
        }
        status.disk_trouble = trouble;
        if let Some(cause) = &disk.sync_error
            && !std::mem::replace(&mut self.has_reported_sync_error, true)
        {
            let text = format!("the disk could not confirm that it has the data: {cause}");
            out.warn(Notice::new("disk_unconfirmed", text));
        }
    }

    fn watch_space(
        &mut self,
        disk: &DiskState,
        remaining: Option<Duration>,
        status: &mut Status,
        out: &mut Outbox,
    ) {
        let (Some(free), Some(board)) = (disk.free, &status.board) else {
            return;
        };
        let seconds = status.elapsed.as_secs_f64();
        let bytes_per_second = match seconds {
            // Until it can be measured: the frames, their share of framing, and the chunks.
            ..10.0 => {
                let frame_bytes = (3 * board.settings.channels.len() + 12) as f64;
                board.settings.rate.unwrap_or(250.0) * frame_bytes + 2000.0
            }
            _ => (disk.written + disk.backlog) as f64 / seconds,
        };
        let left = free.saturating_sub(disk.backlog) as f64 / bytes_per_second;
        let left = Duration::try_from_secs_f64(left).unwrap_or(Duration::MAX);
        status.disk_time_left = Some(left);
        let passed = MARKS.iter().filter(|&&mark| left < mark).count();
        if left < remaining.unwrap_or(OPEN_ENDED) && passed > self.marks_passed {
            self.marks_passed = passed;
            let planned = remaining.map(|rest| format!(", not for the {} to come", roughly(rest)));
            let text = format!(
                "the disk has free space for only about {} of this recording{}",
                roughly(left),
                planned.unwrap_or_default()
            );
            out.tell(Level::Warning, "disk_space", text);
        }
    }
}

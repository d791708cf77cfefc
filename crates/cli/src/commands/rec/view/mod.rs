//! The live view. It only looks: the recorder runs on its own threads and never waits for it.

mod draw;
mod footer;
mod keys;
mod terminal;
#[cfg(test)]
mod tests;

pub(crate) use terminal::LiveView;
pub(crate) use terminal::is_possible;

use meower::settings::Sign;
use meower_capture::KnownChannel;
use meower_model::{Channel, ChannelType, printable};
use meower_recorder::{
    Board, ChannelReport, LOW_BATTERY_VOLTS, Level, Monitor, Notice, Quality, Samples, Status,
    roughly,
};
use std::collections::{BTreeMap, VecDeque};
use std::{path::PathBuf, time::Duration};

pub(crate) const FRAME_PERIOD: Duration = Duration::from_millis(80);
const ASSESS_PERIOD: Duration = Duration::from_millis(500);
const KEPT_NOTICES: usize = 200;
/// How long a warning stays in sight beside later notices: long enough to look up and read it.
const WARNING_TIME: Duration = Duration::from_secs(15);

/// Everything that there is to show.
#[derive(Default)]
pub(crate) struct Desk {
    /// The capture, unless this is only a monitor.
    path: Option<PathBuf>,
    labels: Vec<String>,
    /// By channel. Where none is stated, the label tells.
    pub stated_types: Vec<Option<ChannelType>>,
    pub sign: Sign,
    keys: BTreeMap<char, String>,
    duration: Option<Duration>,
    pub status: Status,
    pub notices: VecDeque<Notice>,
    /// When each of the latest notices came.
    notice_times: VecDeque<Duration>,
    monitor: Option<Monitor>,
    reports: Vec<ChannelReport>,
    assessed_at: Duration,
}

/// `1:02:03`, or `2:03` in the first hour.
fn clock(time: Duration) -> String {
    let seconds = time.as_secs();
    match (seconds / 3600, seconds / 60 % 60, seconds % 60) {
        (0, minutes, seconds) => format!("{minutes}:{seconds:02}"),
        (hours, minutes, seconds) => format!("{hours}:{minutes:02}:{seconds:02}"),
    }
}

impl Desk {
    pub(crate) fn new(
        path: Option<PathBuf>,
        labels: Vec<String>,
        keys: BTreeMap<char, String>,
        duration: Option<Duration>,
    ) -> Self {
        Self {
            path,
            labels,
            keys,
            duration,
            ..Self::default()
        }
    }

    pub(crate) fn label(&self, channel: usize) -> String {
        let board = self.status.board.as_ref();
        board
            .map(|board| board.label(channel, &self.labels))
            .unwrap_or_default()
    }

    fn known_channels(&self) -> &[KnownChannel] {
        let board = self.status.board.as_ref();
        board.map_or(&[], |board| &board.settings.channels)
    }

    /// The channels that are not powered down.
    fn in_use(&self) -> Vec<usize> {
        let known = self.known_channels();
        let is_on = |&channel: &usize| known[channel].powered != Some(false);
        (0..known.len()).filter(is_on).collect()
    }

    /// The type that readers of the capture will give a channel.
    fn kind(&self, index: usize) -> ChannelType {
        let mut channel = Channel::new(self.label(index), 1.0);
        channel.stated_type = self.stated_types.get(index).copied().flatten();
        let input = self.known_channels().get(index).and_then(|it| it.input);
        channel.input = input.unwrap_or(channel.input);
        channel.kind()
    }

    pub(crate) fn add_notice(&mut self, notice: Notice) {
        self.notices.push_back(notice);
        self.notice_times.push_back(self.status.elapsed);
        if self.notices.len() > KEPT_NOTICES {
            self.notices.pop_front();
        }
        if self.notice_times.len() > KEPT_NOTICES {
            self.notice_times.pop_front();
        }
    }

    /// The latest notice, and then the recent warnings before it.
    fn current_notices(&self) -> Vec<&Notice> {
        let mut latest_first = self.notices.iter().rev();
        // An alarm stays for as long as its cause does, whatever else happens.
        if self.status.disk_trouble.is_some() {
            return Vec::from_iter(latest_first.find(|it| it.level == Level::Alarm));
        }
        let is_recent = |time: &&Duration| self.status.elapsed < **time + WARNING_TIME;
        let recent = self.notice_times.iter().filter(is_recent).count();
        let latest = latest_first.next();
        let earlier = latest_first.take(recent.saturating_sub(1));
        let warnings = earlier.filter(|notice| notice.level == Level::Warning);
        latest.into_iter().chain(warnings).collect()
    }

    /// The nominal rate, or for a board without one the rate seen, once it can be told.
    fn rate(&self) -> Option<f64> {
        let seconds = self.status.elapsed.as_secs_f64();
        let seen = (seconds >= 1.5).then(|| (self.status.frames as f64 / seconds).round());
        self.status.board.as_ref()?.settings.rate.or(seen)
    }

    pub(crate) fn push(&mut self, board: &Board, samples: &Samples) {
        if let (None, Some(rate)) = (&self.monitor, self.rate()) {
            let channels = 0..board.settings.channels.len();
            let types: Vec<_> = channels.map(|channel| self.kind(channel)).collect();
            self.monitor = Some(Monitor::with_types(board, rate, &types, self.sign));
        }
        if let Some(monitor) = &mut self.monitor {
            monitor.push(samples);
        }
    }

    pub(crate) fn assess(&mut self) {
        if self.status.phase == meower_recorder::Phase::Reconnecting {
            // A verdict on old samples would pass for one on the electrodes as they are now.
            self.monitor = None;
            self.reports = Vec::new();
        } else if let Some(monitor) = &self.monitor
            && self.status.elapsed >= self.assessed_at + ASSESS_PERIOD
        {
            self.reports = monitor.report();
            self.assessed_at = self.status.elapsed;
        }
    }

    fn progress(&self) -> String {
        let of = self
            .duration
            .map(|duration| format!(" of {}", clock(duration)));
        clock(self.status.elapsed) + &of.unwrap_or_default()
    }

    /// The figures of the session, each with whether it needs attention.
    fn figures(&self) -> Vec<(String, bool)> {
        let status = &self.status;
        let mut figures = vec![(
            format!("loss {:.2}%", 100.0 * status.loss),
            status.loss > 0.01,
        )];
        figures.extend(
            status
                .battery_volts
                .map(|volts| match volts < LOW_BATTERY_VOLTS {
                    true => (format!("battery {volts:.2} V LOW"), true),
                    false => (format!("battery {volts:.2} V"), false),
                }),
        );
        figures.extend(status.disk_time_left.map(|left| {
            (
                format!("disk {} left", roughly(left)),
                left < Duration::from_secs(600),
            )
        }));
        figures.push((format!("markers {}", status.markers), false));
        figures
    }

    pub(crate) fn log_line(&self) -> String {
        let status = &self.status;
        let mut parts = vec![
            self.progress(),
            status.phase.to_string(),
            format!("{} frames", status.frames),
        ];
        parts.extend(self.figures().into_iter().map(|(text, _)| text));
        for quality in [
            Quality::Good,
            Quality::Noisy,
            Quality::Railed,
            Quality::Flat,
        ] {
            let channels =
                (0..self.reports.len()).filter(|&it| self.reports[it].quality == quality);
            let labels: Vec<_> = channels.map(|channel| self.label(channel)).collect();
            match quality {
                _ if labels.is_empty() => {}
                Quality::Good => parts.push(format!("{} good", labels.len())),
                _ => parts.push(format!("{quality}: {}", printable(&labels.join(" ")))),
            }
        }
        parts.join("  ")
    }
}

//! The live view. It only looks: the recorder runs on its own threads and never waits for it.

mod draw;
mod footer;
mod keys;
mod terminal;
#[cfg(test)]
mod tests;

pub(crate) use terminal::{LiveView, is_possible};

use meower::settings::Sign;
use meower_capture::Session;
use meower_model::{Channel, printable};
use meower_recorder::{
    Board, ChannelReport, LOW_BATTERY_VOLTS, Level, Monitor, Options, Quality, Samples, Status,
    roughly,
};
use std::collections::{BTreeMap, VecDeque};
use std::{path::PathBuf, time::Duration};

pub(crate) const FRAME_PERIOD: Duration = Duration::from_millis(80);
const ASSESS_PERIOD: Duration = Duration::from_millis(500);
const KEPT_NOTICES: usize = 200;
/// How long a warning stays in sight beside later notices: long enough to look up and read it.
const WARNING_TIME: Duration = Duration::from_secs(15);

pub(crate) struct Shown {
    pub level: Level,
    pub text: String,
    /// When it came.
    time: Duration,
}

/// Everything that there is to show.
#[derive(Default)]
pub(crate) struct Desk {
    /// The capture, unless this is only a monitor.
    path: Option<PathBuf>,
    session: Session,
    sign: Sign,
    keys: BTreeMap<char, String>,
    duration: Option<Duration>,
    pub status: Status,
    /// As readers of the capture will find them.
    channels: Vec<Channel>,
    pub notices: VecDeque<Shown>,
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
        options: &Options,
        keys: BTreeMap<char, String>,
    ) -> Self {
        Self {
            path,
            session: options.session.clone(),
            sign: options.lsl.sign,
            keys,
            duration: options.duration,
            ..Self::default()
        }
    }

    pub(crate) fn set_status(&mut self, status: Status) {
        if let Some(board) = &status.board {
            self.channels = board.channels(&self.session, self.sign);
        }
        self.status = status;
    }

    pub(crate) fn labels(&self, channels: &[usize]) -> Vec<String> {
        let known = channels
            .iter()
            .filter_map(|&index| self.channels.get(index));
        known.map(|channel| channel.label.clone()).collect()
    }

    /// The channels that are not powered down.
    fn in_use(&self) -> Vec<usize> {
        let all = 0..self.channels.len();
        all.filter(|&index| self.channels[index].powered).collect()
    }

    pub(crate) fn add_notice(&mut self, level: Level, text: String) {
        let time = self.status.elapsed;
        self.notices.push_back(Shown { level, text, time });
        if self.notices.len() > KEPT_NOTICES {
            self.notices.pop_front();
        }
    }

    /// The latest notice, and then the recent warnings before it.
    fn current_notices(&self) -> Vec<&Shown> {
        let mut latest_first = self.notices.iter().rev();
        // An alarm stays for as long as its cause does, whatever else happens.
        if self.status.disk_trouble.is_some() {
            return Vec::from_iter(latest_first.find(|alert| alert.level == Level::Alarm));
        }
        let latest = latest_first.next();
        let earlier =
            latest_first.filter(|notice| self.status.elapsed < notice.time + WARNING_TIME);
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
            self.monitor = Some(Monitor::new(board, rate, &self.session, self.sign));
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
        let loss = format!("loss {:.2}%", 100.0 * status.loss);
        let mut figures = vec![(loss, status.loss > 0.01)];
        if let Some(volts) = status.battery_volts {
            let is_low = volts < LOW_BATTERY_VOLTS;
            let low = if is_low { " LOW" } else { "" };
            figures.push((format!("battery {volts:.2} V{low}"), is_low));
        }
        if let Some(left) = status.disk_time_left {
            let is_short = left < Duration::from_secs(600);
            figures.push((format!("disk {} left", roughly(left)), is_short));
        }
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
                (0..self.reports.len()).filter(|&index| self.reports[index].quality == quality);
            let labels = self.labels(&Vec::from_iter(channels));
            match quality {
                _ if labels.is_empty() => {}
                Quality::Good => parts.push(format!("{} good", labels.len())),
                _ => parts.push(format!("{quality}: {}", printable(&labels.join(" ")))),
            }
        }
        parts.join("  ")
    }
}

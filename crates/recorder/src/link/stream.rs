//! A look at the datagrams as they pass: their samples, the battery, and whether the rate is right.

use crate::Samples;
use crate::machine::{Outbox, millis};
use meower_model::{Notice, quantile};
use meower_wire::{CHANNELS, Datagram, Rate, TICK_NANOS, TICKS_PER_SECOND, ticks_between};
use std::time::Duration;

const RATE_WINDOW: Duration = millis(2000);
/// Twice what the ADC's oscillator may be off by.
const RATE_TOLERANCE: f64 = 0.05;
/// The battery reading climbs from zero for about 5 s after a boot.
const BATTERY_SETTLED_TICKS: u32 = (7_000_000_000 / TICK_NANOS) as u32;

#[derive(Debug, Default)]
pub(super) struct Stream {
    nominal_rate: f64,
    /// The first timestamp and the length of the datagram before.
    previous: Option<(u32, usize)>,
    window_since: Option<Duration>,
    window_frames: usize,
    ticks_per_frame: Vec<f64>,
    has_reported_rate: bool,
    run_since: Option<Duration>,
    /// Whether the board has been started, and has sent nothing since.
    pub is_started_anew: bool,
}

impl Stream {
    pub(crate) fn new(rate: Rate) -> Self {
        Self {
            nominal_rate: rate.get().into(),
            ..Self::default()
        }
    }

    pub(crate) fn restart(&mut self) {
        self.previous = None;
        self.window_since = None;
        self.run_since = None;
    }

    pub(crate) fn take(
        &mut self,
        now: Duration,
        datagram: Datagram<'_>,
        out: &mut Outbox,
    ) -> Samples {
        let frames = datagram.frame_bytes().len();
        let first_ticks = datagram.ticks().next().unwrap_or_default();
        let previous = self.previous.replace((first_ticks, frames));
        let step = previous
            .map(|(ticks, frames)| ticks_between(ticks, first_ticks) as f64 / frames as f64);
        if !self.has_reported_rate {
            self.watch_rate(now, frames, step, out);
        }
        let mut counts = Vec::with_capacity(frames * CHANNELS);
        counts.extend(datagram.frames().flat_map(|frame| frame.counts));
        let running = now - *self.run_since.get_or_insert(now);
        let settled = first_ticks > BATTERY_SETTLED_TICKS || running > millis(7000);
        let volts = datagram.battery_volts();
        let period = TICKS_PER_SECOND / self.nominal_rate;
        Samples {
            frames,
            counts,
            battery_volts: (settled && (0.0..100.0).contains(&volts)).then_some(volts),
            after_gap: step.is_none_or(|step| (step / period - 1.0).abs() > 0.9),
            stamps: datagram.ticks().collect(),
            starts_run: std::mem::take(&mut self.is_started_anew),
        }
    }

    /// Loss lowers the rate by the host's clock, and the oldest firmware's timestamps are no
    /// clock. So the settings are only doubted when both measures disagree with them.
    fn watch_rate(&mut self, now: Duration, frames: usize, step: Option<f64>, out: &mut Outbox) {
        let Some(since) = self.window_since else {
            self.window_since = Some(now);
            self.window_frames = 0;
            return self.ticks_per_frame.clear();
        };
        self.window_frames += frames;
        self.ticks_per_frame.extend(step.filter(|&step| step > 0.0));
        if now < since + RATE_WINDOW {
            return;
        }
        self.window_since = None;
        // The lower quartile, since every lost datagram makes one step too long.
        let steps = &self.ticks_per_frame;
        let Some(typical) = quantile(steps.iter().copied(), 0.25).filter(|_| steps.len() >= 12)
        else {
            return;
        };
        let by_board = TICKS_PER_SECOND / typical;
        let by_host = self.window_frames as f64 / (now - since).as_secs_f64();
        let error = |rate: f64| rate / self.nominal_rate - 1.0;
        let board_error = error(by_board);
        let host_error = error(by_host);
        if board_error.abs() > 3.0 * RATE_TOLERANCE
            && host_error * board_error.signum() > RATE_TOLERANCE
        {
            self.has_reported_rate = true;
            let text = format!(
                "the board is set to {} Hz but streams at about {by_board:.0} Hz. Switch it off \
                 and on",
                self.nominal_rate
            );
            out.warn(Notice::new("rate_disagrees", text));
        }
    }
}

//! The live view's layout. Words carry every state; colour only repeats them.

use super::keys::Controls;
use super::{Desk, footer};
use meower_model::{Channel, ChannelType, printable};
use meower_recorder::{BANDS, ChannelReport, Phase, Quality};
use ratatui::Frame;
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::style::{Color, Stylize};
use ratatui::text::{Line, Span};
use ratatui::widgets::Paragraph;
use ratatui::widgets::canvas::{Canvas, Line as Stroke};

/// The columns to the left of the traces.
const TABLE_WIDTH: u16 = 29;
const BAR_WIDTH: usize = 7;
const TOP_ROWS: usize = 3;
const BAND_ROWS: usize = 2;
/// Most notices fit into these, so that the lanes seldom move.
const NOTICE_ROWS: usize = 2;
/// How many times EEG's scale the other types get. An R wave has about 1 mV.
const OTHER_SCALE: f64 = 20.0;

pub(crate) fn draw(frame: &mut Frame<'_>, desk: &Desk, controls: &Controls) {
    let Rect { width, height, .. } = frame.area();
    let channels = desk.in_use();
    let mut hints = footer::hints(desk, width);
    hints.truncate((usize::from(height) / 3).max(1));
    let wanted = if controls.zoomed { 1 } else { channels.len() };
    let spare = usize::from(height).checked_sub(TOP_ROWS + wanted + hints.len());
    let room = spare.map_or(0, |rows| rows.min(footer::MOST_NOTICE_ROWS));
    let notices = footer::notices(desk, width, room.max(NOTICE_ROWS));
    // The bands and the notices' blank rows give way if that lets every channel be seen.
    let left = spare.and_then(|rows| rows.checked_sub(notices.len()));
    let left = left.unwrap_or(BAND_ROWS + NOTICE_ROWS);
    let band_rows = left.min(BAND_ROWS);
    let blank_rows = NOTICE_ROWS.saturating_sub(notices.len());
    let notice_rows = notices.len() + blank_rows.min(left - band_rows);
    let rows = |count: usize| Constraint::Length(count as u16);
    let [title, figures, heading, lanes, bands, notice, keys] = Layout::vertical([
        rows(1),
        rows(1),
        rows(1),
        Constraint::Fill(1),
        rows(band_rows),
        rows(notice_rows),
        rows(hints.len()),
    ])
    .areas(frame.area());
    frame.render_widget(title_line(desk), title);
    frame.render_widget(figures_line(desk, controls), figures);
    let seconds = (f64::from(lanes.width.saturating_sub(TABLE_WIDTH)) / 20.0)
        .clamp(2.0, 10.0)
        .round();
    frame.render_widget(heading_line(desk, controls, seconds), heading);
    draw_lanes(frame, lanes, desk, controls, seconds);
    let selected = controls
        .selected(channels.len())
        .map(|index| channels[index]);
    draw_bands(frame, bands, desk, selected);
    frame.render_widget(Paragraph::new(notices), notice);
    match &controls.typed {
        Some(typed) => frame.render_widget(footer::prompt(typed, width), keys),
        None => frame.render_widget(Paragraph::new(hints), keys),
    }
}

/// The µV from the middle of a lane to its edge.
fn scale(kind: ChannelType, controls: &Controls) -> f64 {
    match kind {
        ChannelType::Eeg => controls.microvolts(),
        _ => controls.microvolts() * OTHER_SCALE,
    }
}

fn heading_line(desk: &Desk, controls: &Controls, seconds: f64) -> Line<'static> {
    let channels = desk.in_use();
    let is_eeg = |&channel: &usize| desk.channels[channel].kind() == ChannelType::Eeg;
    let [eeg, other] = [ChannelType::Eeg, ChannelType::Misc].map(|kind| scale(kind, controls));
    let off = match desk.channels.len() - channels.len() {
        0 => String::new(),
        count => format!("; {count} off"),
    };
    let traces = match channels.iter().filter(|channel| is_eeg(channel)).count() {
        count if count == channels.len() => format!("±{eeg} µV, offset and hum removed"),
        0 => format!("±{other} µV, offset and hum removed"),
        _ => format!("EEG ±{eeg}, others ±{other} µV"),
    };
    let text = format!(" channel RMS µV hum µV state  {seconds} s, {traces}{off}");
    Line::from(text).underlined()
}

fn title_line(desk: &Desk) -> Line<'static> {
    let mode = match (desk.status.phase, &desk.path) {
        (Phase::Streaming, Some(_)) => " REC ".red(),
        (Phase::Streaming, None) => " MONITOR, not recording ".cyan(),
        (phase, _) => format!(" {} ", phase.to_string().to_uppercase()).yellow(),
    };
    let mut parts = vec![desk.progress()];
    if let Some(board) = &desk.status.board {
        let simulated = if board.simulated { "simulated " } else { "" };
        let rate = desk.rate().map(|rate| format!(", {rate} Hz"));
        parts.push(format!(
            "{simulated}{}{}",
            board.device,
            rate.unwrap_or_default()
        ));
    }
    let path = desk.status.files.last().or(desk.path.as_ref());
    let name = path.and_then(|path| path.file_name());
    parts.extend(name.map(|name| printable(&name.to_string_lossy())));
    Line::from(vec![
        mode.reversed().bold(),
        format!(" {}", parts.join("   ")).into(),
    ])
}

fn figures_line(desk: &Desk, controls: &Controls) -> Line<'static> {
    let span = |(text, needs_attention): (String, bool)| {
        if needs_attention {
            [" ".into(), text.red().bold(), "  ".into()]
        } else {
            [" ".into(), text.into(), "  ".into()]
        }
    };
    let marker = controls
        .last_marker
        .iter()
        .map(|text| (format!("last key: {}", printable(text)), false));
    desk.figures()
        .into_iter()
        .chain(marker)
        .flat_map(span)
        .collect()
}

fn colour(quality: Quality) -> Color {
    match quality {
        Quality::Good => Color::Green,
        Quality::Noisy => Color::Yellow,
        Quality::Railed | Quality::Flat => Color::Red,
        _ => Color::Reset,
    }
}

/// A size in at most five characters.
fn short(value: Option<f64>) -> String {
    match value {
        None => "-".to_owned(),
        Some(value @ ..99.95) => format!("{value:.1}"),
        Some(value @ ..99_999.0) => format!("{value:.0}"),
        Some(value @ ..9e6) => format!("{:.0}k", value / 1e3),
        Some(value) => format!("{value:.0e}"),
    }
}

fn draw_lanes(frame: &mut Frame<'_>, area: Rect, desk: &Desk, controls: &Controls, seconds: f64) {
    let channels = desk.in_use();
    let count = channels.len();
    let selected = controls.selected(count);
    let mut shown = if controls.zoomed { 1 } else { count }.min(area.height.into());
    // The last row then says what is out of sight.
    let is_cut = !controls.zoomed && shown < count && shown > 1;
    shown -= usize::from(is_cut);
    let first = (selected.unwrap_or(0) + 1).saturating_sub(shown);
    let height = area
        .height
        .checked_div(shown as u16)
        .map_or(0, |share| if is_cut { 1 } else { share });
    for (row, place) in (first..count).take(shown).enumerate() {
        let channel = channels[place];
        let lane = Rect::new(area.x, area.y + row as u16 * height, area.width, height);
        let [table, trace] =
            Layout::horizontal([Constraint::Length(TABLE_WIDTH + 1), Constraint::Fill(1)])
                .areas(lane);
        let report = desk.reports.get(channel).cloned().unwrap_or_default();
        let pointer = if selected == Some(place) { '>' } else { ' ' };
        let label = printable(&desk.channels[channel].label);
        let rms = short(report.rms);
        let hum = short(report.hum);
        let line = Line::from(vec![
            format!("{pointer}{label:<8.8}{rms:>6} {hum:>6} ").into(),
            Span::styled(report.quality.to_string(), colour(report.quality)),
        ]);
        let middle = Rect::new(table.x, table.y + (height - 1) / 2, table.width, 1);
        frame.render_widget(line, middle);
        if let Some(monitor) = &desk.monitor {
            let points = monitor.trace(channel, seconds);
            let scale = scale(desk.channels[channel].kind(), controls);
            draw_trace(frame, trace, &points, seconds, scale, report.quality);
        }
    }
    if is_cut {
        let hidden = channels[..first].iter().chain(&channels[first + shown..]);
        let is_bad = |report: &ChannelReport| {
            matches!(
                report.quality,
                Quality::Noisy | Quality::Railed | Quality::Flat
            )
        };
        let bad = hidden
            .filter(|&&channel| desk.reports.get(channel).is_some_and(is_bad))
            .count();
        let text = format!(
            " {} more channels, {bad} of them not good: up and down scroll",
            count - shown
        );
        frame.render_widget(
            Line::from(text),
            Rect::new(area.x, area.bottom() - 1, area.width, 1),
        );
    }
}

fn draw_trace(
    frame: &mut Frame<'_>,
    area: Rect,
    points: &[(f64, f64)],
    seconds: f64,
    scale: f64,
    quality: Quality,
) {
    let color = if quality == Quality::Good {
        Color::Reset
    } else {
        colour(quality)
    };
    let canvas = Canvas::default()
        .x_bounds([-seconds, 0.0])
        .y_bounds([-scale, scale]);
    let canvas = canvas.paint(|context| {
        for pair in points.windows(2) {
            let [(x1, y1), (x2, y2)] = [pair[0], pair[1]].map(|(x, y)| (x, y.clamp(-scale, scale)));
            context.draw(&Stroke::new(x1, y1, x2, y2, color));
        }
    });
    frame.render_widget(canvas, area);
}

/// The selected channel's band powers, or the mean of the good EEG channels'.
fn draw_bands(frame: &mut Frame<'_>, area: Rect, desk: &Desk, selected: Option<usize>) {
    let counts = |&(index, report): &(usize, &ChannelReport)| {
        let kind = desk.channels.get(index).map(Channel::kind);
        let is_good_eeg = report.quality == Quality::Good && kind == Some(ChannelType::Eeg);
        selected.map_or(is_good_eeg, |selected| selected == index)
    };
    let reports: Vec<_> = desk
        .reports
        .iter()
        .enumerate()
        .filter(counts)
        .map(|numbered| numbered.1)
        .collect();
    let powers: [Option<f64>; BANDS.len()] = std::array::from_fn(|band| {
        let sum: Option<f64> = reports.iter().map(|report| report.bands[band]).sum();
        sum.filter(|_| !reports.is_empty())
            .map(|sum| sum / reports.len() as f64)
    });
    let whose = selected.map_or(format!("mean of {} good", reports.len()), |index| {
        printable(&desk.channels[index].label)
    });
    let mut names = format!(" {:<16}", "band power, µV²");
    let mut bars = format!(" {whose:<16.16}");
    let strongest = powers
        .iter()
        .flatten()
        .fold(f64::MIN_POSITIVE, |a, &b| a.max(b));
    for ((name, ..), power) in BANDS.into_iter().zip(powers) {
        let length = (power.unwrap_or(0.0) / strongest * BAR_WIDTH as f64).round() as usize;
        names += &format!("{:<12}", format!("{name} {}", short(power)));
        bars += &format!(
            "{}{}     ",
            "█".repeat(length),
            "·".repeat(BAR_WIDTH - length)
        );
    }
    frame.render_widget(
        Paragraph::new(vec![Line::from(names), Line::from(bars)]),
        area,
    );
}

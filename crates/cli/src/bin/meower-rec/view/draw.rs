//! The live view's layout. Words carry every state; colour only repeats them.

use super::Desk;
use super::keys::Controls;
use meower_recorder::{BANDS, ChannelReport, Level, Phase, Quality};
use meower_recording::printable;
use ratatui::Frame;
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::style::{Color, Style, Stylize};
use ratatui::text::{Line, Span};
use ratatui::widgets::canvas::{Canvas, Line as Stroke};
use ratatui::widgets::{Paragraph, Wrap};

/// The columns to the left of the traces.
const TABLE_WIDTH: u16 = 29;
const BAR_WIDTH: usize = 7;

pub fn draw(frame: &mut Frame<'_>, desk: &Desk, controls: &Controls) {
    let rows = [1, 1, 1, 0, 2, 2, 1].map(|height| match height {
        0 => Constraint::Fill(1),
        _ => Constraint::Length(height),
    });
    let [title, figures, heading, lanes, bands, notice, keys] =
        Layout::vertical(rows).areas(frame.area());
    frame.render_widget(title_line(desk), title);
    frame.render_widget(figures_line(desk, controls), figures);
    let seconds = (f64::from(lanes.width.saturating_sub(TABLE_WIDTH)) / 20.0)
        .clamp(2.0, 10.0)
        .round();
    let text = format!(
        " channel RMS µV hum µV state  {seconds} s, ±{} µV, offset and hum removed",
        controls.microvolts()
    );
    frame.render_widget(Line::from(text).underlined(), heading);
    draw_lanes(frame, lanes, desk, controls, seconds);
    draw_bands(frame, bands, desk, controls.selected(desk.channel_count()));
    frame.render_widget(
        Paragraph::new(notice_line(desk)).wrap(Wrap { trim: true }),
        notice,
    );
    frame.render_widget(keys_line(desk, controls, keys.width), keys);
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
    let name = desk.path.as_ref().and_then(|path| path.file_name());
    parts.extend(name.map(|name| printable(&name.to_string_lossy())));
    Line::from(vec![
        mode.reversed().bold(),
        format!(" {}", parts.join("   ")).into(),
    ])
}

fn figures_line(desk: &Desk, controls: &Controls) -> Line<'static> {
    let span = |(text, needs_attention): (String, bool)| match needs_attention {
        true => [" ".into(), text.red().bold(), "  ".into()],
        false => [" ".into(), text.into(), "  ".into()],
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
    let count = desk.channel_count();
    let selected = controls.selected(count);
    let mut shown = if controls.zoomed { 1 } else { count }.min(area.height.into());
    // The last row then says what is out of sight.
    let is_cut = !controls.zoomed && shown < count && shown > 1;
    shown -= usize::from(is_cut);
    let first = (selected.unwrap_or(0) + 1).saturating_sub(shown);
    let height = area
        .height
        .checked_div(shown as u16)
        .map_or(0, |it| if is_cut { 1 } else { it });
    for (row, channel) in (first..count).take(shown).enumerate() {
        let lane = Rect::new(area.x, area.y + row as u16 * height, area.width, height);
        let [table, trace] =
            Layout::horizontal([Constraint::Length(TABLE_WIDTH + 1), Constraint::Fill(1)])
                .areas(lane);
        let report = desk.reports.get(channel).cloned().unwrap_or_default();
        let pointer = if selected == Some(channel) { '>' } else { ' ' };
        let (label, rms, hum) = (
            printable(&desk.label(channel)),
            short(report.rms),
            short(report.hum),
        );
        let line = Line::from(vec![
            format!("{pointer}{label:<8.8}{rms:>6} {hum:>6} ").into(),
            Span::styled(report.quality.to_string(), colour(report.quality)),
        ]);
        let middle = Rect::new(table.x, table.y + (height - 1) / 2, table.width, 1);
        frame.render_widget(line, middle);
        if let Some(monitor) = desk
            .monitor
            .as_ref()
            .filter(|_| report.quality != Quality::Off)
        {
            let points = monitor.trace(channel, seconds);
            draw_trace(
                frame,
                trace,
                &points,
                seconds,
                controls.microvolts(),
                report.quality,
            );
        }
    }
    if is_cut {
        let hidden = (0..count).filter(|channel| !(first..first + shown).contains(channel));
        let is_bad = |it: &ChannelReport| {
            matches!(it.quality, Quality::Noisy | Quality::Railed | Quality::Flat)
        };
        let bad = hidden
            .filter(|&channel| desk.reports.get(channel).is_some_and(is_bad))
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

/// The selected channel's band powers, or the mean of the good channels'.
fn draw_bands(frame: &mut Frame<'_>, area: Rect, desk: &Desk, selected: Option<usize>) {
    let counts = |&(index, report): &(usize, &ChannelReport)| {
        selected.map_or(report.quality == Quality::Good, |selected| {
            selected == index
        })
    };
    let reports: Vec<_> = desk
        .reports
        .iter()
        .enumerate()
        .filter(counts)
        .map(|it| it.1)
        .collect();
    let powers: [Option<f64>; BANDS.len()] = std::array::from_fn(|band| {
        let sum: Option<f64> = reports.iter().map(|report| report.bands[band]).sum();
        sum.filter(|_| !reports.is_empty())
            .map(|sum| sum / reports.len() as f64)
    });
    let whose = selected.map_or(format!("mean of {} good", reports.len()), |it| {
        printable(&desk.label(it))
    });
    let (mut names, mut bars) = (
        format!(" {:<16}", "band power, µV²"),
        format!(" {whose:<16.16}"),
    );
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

fn notice_line(desk: &Desk) -> Line<'static> {
    // An alarm stays for as long as its cause does, whatever else happens.
    let mut latest_first = desk.notices.iter().rev();
    let is_current = |level| desk.status.disk_trouble.is_none() || level == Level::Alarm;
    let Some(notice) = latest_first.find(|notice| is_current(notice.level)) else {
        return Line::default();
    };
    let (prefix, style) = match notice.level {
        Level::Info => ("", Style::new()),
        Level::Warning => ("warning: ", Style::new().yellow().bold()),
        Level::Alarm => ("ALARM: ", Style::new().red().bold().reversed()),
    };
    Line::styled(format!("{prefix}{}", printable(&notice.text)), style)
}

fn keys_line(desk: &Desk, controls: &Controls, width: u16) -> Line<'static> {
    if let Some(typed) = &controls.typed {
        let prompt = "marker (Enter sets it, Esc cancels): ";
        let room = usize::from(width).saturating_sub(prompt.len() + 1);
        let end: String = typed
            .chars()
            .skip(typed.chars().count().saturating_sub(room))
            .collect();
        return Line::from(format!("{prompt}{}_", printable(&end))).bold();
    }
    let mut hints = vec![
        ("q".to_owned(), "stop".to_owned()),
        ("Enter".into(), "type marker".into()),
    ];
    hints.extend(
        desk.keys
            .iter()
            .map(|(key, marker)| (printable(&key.to_string()), printable(marker))),
    );
    let usual = [
        ("0-9 Space", "mark"),
        ("+-", "scale"),
        ("↑↓", "channel"),
        ("Tab", "zoom"),
    ];
    hints.extend(usual.map(|(key, what)| (key.to_owned(), what.to_owned())));
    let spans = |(key, what): (String, String)| [key.reversed(), format!(" {what}  ").into()];
    hints.into_iter().flat_map(spans).collect()
}

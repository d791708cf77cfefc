use super::keys::{Action, Controls};
use super::*;
use meower_recorder::{Level, Phase};
use meower_wire::{Gain, Settings};
use ratatui::crossterm::event::{KeyCode, KeyEvent, KeyModifiers};
use ratatui::{Terminal, backend::TestBackend};

/// Alpha of 20 µV on an offset, but channel 1 hums, 2 is railed and 3 is flat.
fn desk() -> Desk {
    desk_with(|_, _| {})
}

fn desk_with(change: impl FnOnce(&mut Desk, &mut Settings)) -> Desk {
    let mut settings = Settings::default();
    settings
        .channels
        .iter_mut()
        .for_each(|channel| channel.gain = Gain::HIGHEST);
    let mut board = Board::default();
    let mut samples = Samples::default();
    let count = |index: usize| {
        let wave = |hz: f64| (std::f64::consts::TAU * hz * (index / 16) as f64 / 250.0).sin();
        match index % 16 {
            1 => (wave(50.0) * 20_000.0) as i32,
            2 => (1 << 23) - 1,
            3 => 0,
            _ => 2_000_000 + (wave(10.0) * 894.8).round() as i32,
        }
    };
    samples.counts = (0..16_000).map(count).collect();
    let mut options = Options::default();
    options.session.labels = vec!["Fp1".to_owned(), "\u{1b}[2J".to_owned()];
    let keys = [('c', "eyes closed".to_owned())].into();
    let mut desk = Desk::new(Some("night.mcap".into()), &options, keys);
    change(&mut desk, &mut settings);
    board.settings = (&settings).into();
    let status = Status {
        phase: Phase::Streaming,
        board: Some(board.clone()),
        elapsed: Duration::from_secs(3725),
        loss: 0.0125,
        battery_volts: Some(3.4),
        disk_time_left: Some(Duration::from_secs(9000)),
        ..Status::default()
    };
    desk.set_status(status);
    desk.push(&board, &samples);
    desk.assess();
    desk
}

/// The characters alone, as a terminal without colour shows them.
fn screen(desk: &Desk, controls: &Controls, width: u16, height: u16) -> Vec<String> {
    let mut terminal = Terminal::new(TestBackend::new(width, height)).unwrap();
    terminal
        .draw(|frame| draw::draw(frame, desk, controls))
        .unwrap();
    let rows = terminal
        .backend()
        .buffer()
        .content
        .chunks(width.max(1).into());
    rows.map(|row| row.iter().map(|cell| cell.symbol()).collect())
        .collect()
}

fn press(controls: &mut Controls, text: &str) -> Vec<Action> {
    let code = |character| match character {
        '\n' => KeyCode::Enter,
        '\t' => KeyCode::Tab,
        '\u{8}' => KeyCode::Backspace,
        '\u{1b}' => KeyCode::Esc,
        '↑' => KeyCode::Up,
        other => KeyCode::Char(other),
    };
    text.chars()
        .filter_map(|key| controls.press(code(key).into()))
        .collect()
}

fn words(row: &str) -> Vec<&str> {
    row.split_whitespace().take(4).collect()
}

#[test]
fn everything_fits_on_80_by_24_in_words() {
    let desk = desk();
    let rows = screen(&desk, &Controls::new(desk.keys.clone()), 80, 24);
    assert_eq!(rows[0].trim(), "REC  1:02:05   Meower, 250 Hz   night.mcap");
    assert_eq!(
        rows[1].trim(),
        "loss 1.25%   battery 3.40 V LOW   disk 2.5 h left   markers 0"
    );
    assert_eq!(words(&rows[3]), ["Fp1", "14.1", "0.0", "good"]);
    assert_eq!(words(&rows[4])[2..], ["316", "noisy"]);
    assert_eq!(
        [5, 6, 18].map(|row| words(&rows[row])[3]),
        ["railed", "flat", "good"]
    );
    assert!(rows[18].starts_with(" CH15") && rows[19].contains("alpha 200"));
    assert!(rows[20].contains("mean of 13 good") && rows[23].contains("c eyes closed"));
    assert!(rows[22].starts_with("q stop") && rows[22].contains("Tab zoom"));
    assert!(
        rows[3]
            .chars()
            .filter(|cell| ('\u{2801}'..='\u{28FF}').contains(cell))
            .count()
            > 40
    );
    assert!(!rows.concat().contains('\u{1b}'));
}

#[test]
fn any_size_can_be_drawn_and_hidden_channels_can_be_reached() {
    let desk = desk_with(|desk, _| desk.keys.clear());
    let mut controls = Controls::new(BTreeMap::new());
    assert!(screen(&desk, &controls, 80, 11)[5].contains("14 more channels, 2 of them not good"));
    press(&mut controls, "↑");
    assert!(screen(&desk, &controls, 80, 11)[4].starts_with(">CH15"));
    for keys in ["", "\t", "\nsome text"] {
        press(&mut controls, keys);
        for (width, height) in [(0, 0), (1, 1), (3, 9), (30, 10), (31, 3), (300, 90)] {
            assert_eq!(
                screen(&desk, &controls, width, height).len(),
                usize::from(height)
            );
        }
    }
}

#[test]
fn a_lost_link_shows_no_stale_verdicts_and_an_alarm_stays_up() {
    let mut desk = desk();
    desk.status.phase = Phase::Reconnecting;
    desk.status.disk_trouble = Some("full".into());
    desk.assess();
    for (level, text) in [
        (Level::Alarm, "THE DISK IS FULL"),
        (Level::Info, "later news"),
    ] {
        desk.add_notice(level, text.to_owned());
    }
    let rows = screen(&desk, &Controls::new(BTreeMap::new()), 80, 24);
    assert!(rows[0].contains("RECONNECTING") && words(&rows[3]) == ["Fp1", "-", "-", "..."]);
    assert!(rows[21].starts_with("ALARM: THE DISK IS FULL"));
    assert!(!rows.concat().contains("later news"));
}

#[test]
fn channels_in_use_share_the_rows_and_are_judged_by_their_types() {
    let desk = desk_with(|desk, settings| {
        for (index, channel) in settings.channels.iter_mut().enumerate() {
            channel.powered = [0, 1, 7, 15].contains(&index);
        }
        desk.session.types = vec![None, Some("misc".into())];
        desk.session.labels.resize(15, String::new());
        desk.session.labels.push("ECG".into());
        desk.keys.clear();
    });
    let mut controls = Controls::new(BTreeMap::new());
    let rows = screen(&desk, &controls, 80, 24);
    assert!(rows[2].contains("EEG ±50, others ±1000 µV; 12 off"));
    assert_eq!(
        [4, 12, 16].map(|row| words(&rows[row])[0]),
        ["Fp1", "CH7", "ECG"]
    );
    assert_eq!(words(&rows[8])[2..], ["316", "good"]);
    assert!(rows[20].contains("mean of 2 good"));
    press(&mut controls, "↑↑");
    let rows = screen(&desk, &controls, 80, 24);
    assert!(rows[12].starts_with(">CH7") && rows[20].starts_with(" CH7"));
}

#[test]
fn every_hint_every_channel_and_a_recent_warning_are_in_sight() {
    let markers = [
        "eyes open",
        "blink hard",
        "clench the jaw",
        "look left",
        "look right",
        "rest",
    ];
    let mut desk = desk();
    desk.keys.extend(('d'..).zip(markers.map(String::from)));
    for (level, text) in [(Level::Warning, "it may sleep"), (Level::Info, "connected")] {
        desk.add_notice(level, text.to_owned());
    }
    let text = |desk: &Desk| screen(desk, &Controls::new(BTreeMap::new()), 80, 24).join("\n");
    let others = ["q stop", "Tab zoom", "CH15", "it may sleep", "connected"];
    for words in markers.into_iter().chain(others) {
        assert!(text(&desk).contains(words), "{words} in\n{}", text(&desk));
    }
    desk.status.elapsed += WARNING_TIME;
    assert!(!text(&desk).contains("it may sleep") && text(&desk).contains("connected"));
}

#[test]
fn keys_and_typed_text_become_markers() {
    let mut controls = Controls::new(desk().keys);
    let mark = |text: &str| Action::Mark(text.to_owned());
    let actions = press(&mut controls, "c7x \nquiet 12\u{8}\n\nnever\u{1b}\n\nq");
    let expected = [
        mark("eyes closed"),
        mark("7"),
        mark("mark"),
        mark("quiet 1"),
        Action::Quit,
    ];
    assert_eq!(actions, expected);
    press(&mut controls, "\nhalf a wor");
    let control_c = KeyEvent::new(KeyCode::Char('c'), KeyModifiers::CONTROL);
    assert_eq!(controls.press(control_c), Some(Action::Quit));
}

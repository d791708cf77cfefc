//! What the keys of the live view do.

use ratatui::crossterm::event::{KeyCode, KeyEvent, KeyModifiers};
use std::collections::BTreeMap;

/// How many µV there are from the middle of a lane to its edge.
const SCALES: [f64; 10] = [
    5.0, 10.0, 20.0, 50.0, 100.0, 200.0, 500.0, 1000.0, 5000.0, 20000.0,
];

#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Action {
    Mark(String),
    Quit,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Controls {
    keys: BTreeMap<char, String>,
    scale: usize,
    /// Any number: it counts round the channels.
    cursor: Option<isize>,
    pub zoomed: bool,
    /// The marker being typed.
    pub typed: Option<String>,
    pub last_marker: Option<String>,
}

impl Controls {
    pub(crate) fn new(keys: BTreeMap<char, String>) -> Self {
        Self {
            keys,
            scale: 3,
            ..Self::default()
        }
    }

    pub(crate) fn microvolts(&self) -> f64 {
        SCALES[self.scale]
    }

    pub(crate) fn selected(&self, channels: usize) -> Option<usize> {
        Some(self.cursor?.checked_rem_euclid(channels as isize)? as usize)
    }

    pub(crate) fn press(&mut self, key: KeyEvent) -> Option<Action> {
        // AltGr, which types ordinary characters, shows as Control and Alt together on Windows.
        let has_control =
            key.modifiers & (KeyModifiers::CONTROL | KeyModifiers::ALT) == KeyModifiers::CONTROL;
        let code = match key.code {
            KeyCode::Char('c') if has_control => return Some(Action::Quit),
            KeyCode::Char('j') if has_control => KeyCode::Enter,
            KeyCode::Char('h') if has_control => KeyCode::Backspace,
            _ if has_control => return None,
            code => code,
        };
        let marker = match (code, &mut self.typed) {
            (KeyCode::Enter, Some(_)) => self.typed.take().filter(|text| !text.trim().is_empty()),
            (KeyCode::Char('q'), None) => return Some(Action::Quit),
            (KeyCode::Char(key), None) if self.keys.contains_key(&key) => {
                self.keys.get(&key).cloned()
            }
            (KeyCode::Char(' '), None) => Some("mark".to_owned()),
            (KeyCode::Char(digit @ '0'..='9'), None) => Some(digit.to_string()),
            _ => {
                self.adjust(code);
                None
            }
        }?;
        self.last_marker = Some(marker.clone());
        Some(Action::Mark(marker))
    }

    fn adjust(&mut self, code: KeyCode) {
        match (code, &mut self.typed) {
            (KeyCode::Char(character), Some(text)) => text.push(character),
            (KeyCode::Backspace, Some(text)) => _ = text.pop(),
            (KeyCode::Esc, Some(_)) => self.typed = None,
            (KeyCode::Enter, _) => self.typed = Some(String::new()),
            (KeyCode::Esc, _) => (self.cursor, self.zoomed) = (None, false),
            (KeyCode::Char('+' | '='), _) => self.scale = self.scale.saturating_sub(1),
            (KeyCode::Char('-'), _) => self.scale = (self.scale + 1).min(SCALES.len() - 1),
            (KeyCode::Down, _) => self.cursor = Some(self.cursor.map_or(0, |place| place + 1)),
            (KeyCode::Up, _) => self.cursor = Some(self.cursor.map_or(-1, |place| place - 1)),
            (KeyCode::Tab, _) => {
                (self.cursor, self.zoomed) = (self.cursor.or(Some(0)), !self.zoomed)
            }
            _ => {}
        }
    }
}

//! Bytes to text, for the whole project.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8};
use encoding_rs_io::DecodeReaderBytesBuilder;
use meower_model::{Error, Notice, Problem, Result, notice};
use std::{
    fs::File,
    io::{self, Cursor, Read, Seek},
    path::Path,
};

/// Far more than any recipe, profile or list of subjects.
pub(crate) const LARGEST_TEXT: u64 = 16 << 20;
/// The guess rests on the first piece of this size that is not all ASCII. More would be slow.
const GUESSED_BYTES: u64 = 64 << 10;

/// Gives any text as a stream of UTF-8, and the encoding that was guessed. A byte-order mark needs no guess.
pub(crate) fn decoder(
    mut bytes: impl Read + Seek,
) -> io::Result<(impl Read, Option<&'static Encoding>)> {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    let mut piece = Vec::new();
    while bytes.by_ref().take(GUESSED_BYTES).read_to_end(&mut piece)? > 0 {
        if detector.feed(&piece, (piece.len() as u64) < GUESSED_BYTES) {
            break;
        }
        piece.clear();
    }
    bytes.rewind()?;
    let guess = detector.guess(None, Utf8Detection::Allow);
    let text = DecodeReaderBytesBuilder::new()
        .encoding(Some(guess))
        .bom_override(true)
        .build(bytes);
    Ok((text, Encoding::for_bom(&piece).is_none().then_some(guess)))
}

/// What the user is told of a guess, and of characters that did not fit it.
pub(crate) fn warning(guess: Option<&'static Encoding>, has_losses: bool) -> Option<Notice> {
    if has_losses {
        let text = "some of its characters do not fit the encoding of its start, and are shown as \u{FFFD}; save it as UTF-8";
        return Some(Notice::new("characters_lost", text));
    }
    let name = guess.filter(|&guess| guess != UTF_8)?.name();
    let name = name.replace("windows", "Windows");
    Some(notice!(
        "encoding_assumed",
        "its text is not UTF-8; assumed {name}"
    ))
}

/// A whole text.
#[derive(Clone, Debug, Default)]
pub struct Text {
    /// It has no byte-order mark.
    pub text: String,
    /// Names the encoding, if that was guessed and is not UTF-8.
    pub warning: Option<Notice>,
    pub(crate) guess: Option<&'static Encoding>,
}

/// Decodes bytes in memory. A few words may mislead the guess, so give all the texts of a file at once.
pub(crate) fn decode(bytes: &[u8]) -> Text {
    let (mut stream, guess) = decoder(Cursor::new(bytes)).expect("memory can be read");
    let mut text = Vec::new();
    stream.read_to_end(&mut text).expect("memory can be read");
    // The decoder may end within the sign that it puts for a character that was cut off.
    let text = String::from_utf8_lossy(&text).into_owned();
    Text {
        warning: warning(guess, text.contains(char::REPLACEMENT_CHARACTER)),
        text,
        guess,
    }
}

/// Reads a text file of up to 16 MiB, in whichever encoding an editor or a spreadsheet saved it.
pub fn read_text(path: &Path) -> Result<Text> {
    let file = File::open(path).map_err(Error::io(path))?;
    let mut bytes = Vec::new();
    let length = file.take(LARGEST_TEXT + 1).read_to_end(&mut bytes);
    if length.map_err(Error::io(path))? as u64 > LARGEST_TEXT {
        let unit = "MiB, which is too much for settings or a list";
        return Err(Problem::OverLimit(16, unit).at(path));
    }
    Ok(decode(&bytes))
}

#[cfg(test)]
mod tests {
    use super::*;
    use encoding_rs::{GBK, SHIFT_JIS, WINDOWS_1250, WINDOWS_1251, WINDOWS_1252};

    #[test]
    fn unicode_is_read_without_a_warning() {
        let text = "notes = 'µ 闭眼 🙂'";
        let marked = format!("\u{FEFF}{text}");
        let utf16 = |order: fn(u16) -> [u8; 2]| marked.encode_utf16().flat_map(order).collect();
        let [little, big]: [Vec<u8>; 2] = [u16::to_le_bytes, u16::to_be_bytes].map(utf16);
        for bytes in [text.as_bytes(), marked.as_bytes(), &little, &big] {
            let read = decode(bytes);
            assert_eq!((read.text.as_str(), read.warning), (text, None));
        }
    }

    #[test]
    fn a_legacy_encoding_is_guessed_and_named() {
        for (encoding, name, text) in [
            (WINDOWS_1252, "Windows-1252", "Augen geöffnet, Prüfung"),
            (WINDOWS_1250, "Windows-1250", "oči zavřené, měření začíná"),
            (WINDOWS_1251, "Windows-1251", "глаза закрыты, синяя лампа"),
            (GBK, "GBK", "闭眼\n睁眼\n实验开始"),
            (SHIFT_JIS, "Shift_JIS", "目を閉じる"),
        ] {
            let read = decode(&encoding.encode(text).0);
            assert_eq!(read.text, text);
            assert!(read.warning.unwrap().text.ends_with(name), "{text}");
        }
    }

    #[test]
    fn a_text_of_any_length_may_end_within_a_character() {
        for length in 0..300 {
            let text = "a".repeat(length);
            let read = decode(&[b"\xEF\xBB\xBF", text.as_bytes(), b"\xE9"].concat());
            assert!(read.text.starts_with(&text) && read.text.len() <= length + 3);
        }
    }

    #[test]
    fn a_late_marker_keeps_its_letters_and_mixed_encodings_are_reported() {
        let samples = b"1,2\n".repeat(GUESSED_BYTES as usize);
        let read = decode(&[&samples[..], b"Augen ge\xF6ffnet"].concat());
        assert!(read.text.ends_with("Augen geöffnet"));
        let read = decode(&["µV".as_bytes(), &samples, b"ge\xF6ffnet"].concat());
        assert_eq!(read.warning.unwrap().code, "characters_lost");
    }
}

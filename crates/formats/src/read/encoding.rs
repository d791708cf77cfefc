//! Text in whichever encoding it was saved in.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, GBK, ISO_8859_5, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use meower_model::{Error, Notice, Problem, Result, notice};
use std::{borrow::Cow, fs::File, io::Read, path::Path};

/// Far more than any recipe, profile or list of subjects.
pub(crate) const LARGEST_TEXT: u64 = 16 << 20;
/// The signs in units and numbers, in Windows-1252: the no-break space, `°±²³µ`.
const UNIT_SIGNS: [u8; 6] = [0xA0, 0xB0, 0xB1, 0xB2, 0xB3, 0xB5];

/// What a small text file holds.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TextFile {
    /// Its text, without a byte-order mark.
    pub text: String,
    /// Names the encoding, if that had to be guessed.
    pub warning: Option<Notice>,
}

/// Reads a text file of up to 16 MiB as an editor or a spreadsheet saved it: in UTF-8 or UTF-16,
/// with or without a byte-order mark, or in a legacy encoding, which is guessed.
pub fn read_text(path: &Path) -> Result<TextFile> {
    let mut bytes = Vec::new();
    let read =
        File::open(path).and_then(|file| file.take(LARGEST_TEXT + 1).read_to_end(&mut bytes));
    if read.map_err(Error::io(path))? as u64 > LARGEST_TEXT {
        return Err(
            Problem::OverLimit(16, "MiB, which is too much for settings or a list").at(path),
        );
    }
    let evident = evident(&bytes);
    let (encoding, mark) = evident.unwrap_or_else(|| (guess(&bytes), 0));
    let (text, _) = encoding.decode_without_bom_handling(&bytes[mark..]);
    Ok(TextFile {
        text: text.into(),
        warning: warning(encoding).filter(|_| evident.is_none()),
    })
}

/// The encoding that a file's first bytes show, and the length of its byte-order mark.
pub(crate) fn evident(start: &[u8]) -> Option<(&'static Encoding, usize)> {
    Encoding::for_bom(start).or(match start {
        [1..=255, 0, 1..=255, 0, ..] => Some((UTF_16LE, 0)),
        [0, 1..=255, 0, 1..=255, ..] => Some((UTF_16BE, 0)),
        _ => None,
    })
}

/// UTF-8 if the bytes are that, or else the likeliest legacy encoding. A few words may mislead, so
/// give all the texts of a file at once, joined by line ends.
pub(crate) fn guess(bytes: &[u8]) -> &'static Encoding {
    if str::from_utf8(bytes).is_ok() {
        return UTF_8;
    }
    // A lone `µV` is also a valid character in the East Asian encodings.
    let is_lone_sign = |run: &[u8]| run.len() < 2 && run.iter().all(|it| UNIT_SIGNS.contains(it));
    if bytes.split(u8::is_ascii).all(is_lone_sign) {
        return WINDOWS_1252;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(bytes, true);
    let guessed = detector.guess(None, Utf8Detection::Deny);
    // A few Chinese characters pass for this Cyrillic encoding, which hardly anyone uses.
    let is_chinese = guessed == ISO_8859_5 && !GBK.decode_without_bom_handling(bytes).1;
    if is_chinese { GBK } else { guessed }
}

/// Reads bytes as UTF-8 if they are that, since files mix encodings, or else in `encoding`.
pub(crate) fn decode<'a>(bytes: &'a [u8], encoding: &'static Encoding) -> Cow<'a, str> {
    let in_encoding = |_| encoding.decode_without_bom_handling(bytes).0;
    str::from_utf8(bytes).map_or_else(in_encoding, Cow::Borrowed)
}

/// What the user is told of a guess.
pub(crate) fn warning(guessed: &'static Encoding) -> Option<Notice> {
    let name = guessed.name().replace("windows", "Windows");
    (guessed != UTF_8).then(|| notice!("encoding_assumed", "its text is not UTF-8; assumed {name}"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use encoding_rs::{SHIFT_JIS, WINDOWS_1250, WINDOWS_1251};

    fn read(bytes: &[u8]) -> TextFile {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, bytes).unwrap();
        read_text(file.path()).unwrap()
    }

    #[test]
    fn unicode_is_read_without_a_warning() {
        let text = "notes = 'µ 闭眼 🙂'";
        for marked in [text.to_owned(), format!("\u{FEFF}{text}")] {
            let utf16 = |order: fn(u16) -> [u8; 2]| marked.encode_utf16().flat_map(order).collect();
            let [little, big]: [Vec<u8>; 2] = [u16::to_le_bytes, u16::to_be_bytes].map(utf16);
            for bytes in [marked.as_bytes(), &little, &big] {
                let file = read(bytes);
                assert_eq!((file.text.as_str(), file.warning), (text, None));
            }
        }
    }

    #[test]
    fn a_legacy_encoding_is_guessed_and_named() {
        for (encoding, name, text) in [
            (WINDOWS_1252, "Windows-1252", "C3 (µV),T (°C)"),
            (WINDOWS_1252, "Windows-1252", "Augen geöffnet, Prüfung"),
            (WINDOWS_1250, "Windows-1250", "oči zavřené, měření začíná"),
            (WINDOWS_1251, "Windows-1251", "глаза закрыты, синяя лампа"),
            (GBK, "GBK", "闭眼\n睁眼\n实验开始"),
            (GBK, "GBK", "闭眼"),
            (SHIFT_JIS, "Shift_JIS", "目を閉じる"),
        ] {
            let file = read(&encoding.encode(text).0);
            assert_eq!(file.text, text);
            assert!(file.warning.unwrap().text.ends_with(name), "{text}");
        }
    }
}

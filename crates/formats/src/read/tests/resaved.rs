//! Every text file, as editors and spreadsheets save it again.

use super::{
    boards::{ROWS, check, samples},
    *,
};

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

/// The same table with another separator, and each field changed by `respell`.
fn respelt(text: &str, separator: &str, respell: impl Fn(&str) -> String) -> Vec<u8> {
    let line = |line: &str| {
        let fields: Vec<_> = line
            .split([',', '\t'])
            .map(|field| respell(field.trim()))
            .collect();
        fields.join(separator) + "\n"
    };
    text.lines().map(line).collect::<String>().into()
}

pub(crate) fn variants(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let comma = |field: &str| field.replace('.', ",");
    vec![
        ("byte-order mark", format!("\u{FEFF}{text}").into()),
        (
            "UTF-16",
            utf16(
                &format!("\u{FEFF}{}", text.replace('\n', "\r\n")),
                u16::to_le_bytes,
            ),
        ),
        (
            "big-endian UTF-16",
            utf16(&format!("\u{FEFF}{text}"), u16::to_be_bytes),
        ),
        ("CR", text.replace('\n', "\r").into()),
        ("no last line end", text.trim_end().into()),
        ("blank rows", text.replace('\n', "\n\n,,,\n").into()),
        (
            "title",
            [b"Sitzung 3, Pr\xFCfung 12, 2024\n\n", text.as_bytes()].concat(),
        ),
        ("tabs", respelt(text, "\t", str::to_owned)),
        ("semicolons", respelt(text, ";", comma)),
        (
            "quotes",
            respelt(text, ",", |field| format!("\"{}\"", comma(field))),
        ),
    ]
}

#[test]
fn saving_again_changes_nothing() {
    for (name, text, channels, rate) in samples() {
        let clock = open(&text).description().clock.clone();
        for (variant, bytes) in variants(&text) {
            let case = format!("{name}, {variant}");
            let parts = open_with(bytes, &OpenOptions::default()).expect(&case);
            check(&parts[0], channels, rate, ROWS, &case);
            assert_eq!(parts[0].description().clock, clock, "{case}");
        }
    }
}

#[test]
fn a_last_line_cut_anywhere_gives_no_wrong_sample() {
    for (name, text, channels, rate) in samples() {
        let text: String = text.split_inclusive('\n').take(150).collect();
        let end = open(&text).description().samples.end as i32;
        for cut in (2..text.lines().last().unwrap().len()).filter(|cut| cut % 5 == 0 || *cut < 20) {
            // An editor ends the cut line when it saves the file.
            let recording =
                open(text[..text.len() - cut].to_owned() + if cut % 2 == 0 { "\n" } else { "" });
            assert!(
                recording
                    .description()
                    .markers
                    .iter()
                    .all(|marker| marker.sample == 50)
            );
            let kept = recording.description().samples.end as i32;
            assert!(
                kept == end || (kept == end - 1 && warns(&recording, "last line")),
                "{name} {cut}"
            );
            check(&recording, channels, rate, kept, name);
        }
    }
}

#[test]
fn rounded_times_are_not_used() {
    let (_, text, ..) = samples()
        .into_iter()
        .find(|example| example.0 == "GUI v4")
        .unwrap();
    let round = |field: &str| {
        if field.len() == 13 {
            "1.70614E+12".into()
        } else {
            field.to_owned()
        }
    };
    let recording = open(respelt(&text, ",", round));
    check(&recording, 8, 250.0, ROWS, "rounded times");
    assert!(recording.description().clock.is_none() && warns(&recording, "rounded"));
}

//! Annotation files in the MIT format: 16-bit words, each with a code of 6 bits and a value of 10.

use crate::{
    read::{companions::Companion, encoding::decode},
    write::edf::{
        events::{MOST_EVENT_BYTES, MOST_EVENTS},
        texts::Timed,
    },
};
use itertools::Itertools;
use meower_model::{Description, Error, Problem, Result};
use std::{collections::HashMap, fs};

/// The symbol of each code from 0 on. A space stands for none.
const SYMBOLS: &[u8] = b" NLRaVFJASEj/Q~ | sT*D\"=pB^t+u?![]en@xf()r";
/// A comment, whose text is all that it says.
const NOTE: u16 = 22;
/// The next two words move the time on, the upper half first.
const SKIP: u16 = 59;
/// The annotation before has a text of so many bytes. The three codes below this one add numbers.
const TEXT: u16 = 63;

struct Annotation {
    time: i64,
    code: u16,
    text: Vec<u8>,
}

/// The annotations, and whether the file ends as it should.
fn parse(mut bytes: &[u8]) -> (Vec<Annotation>, bool) {
    let mut list: Vec<Annotation> = Vec::new();
    let mut time = 0;
    while let Some((&word, rest)) = bytes
        .split_first_chunk()
        .filter(|_| list.len() <= MOST_EVENTS)
    {
        let word = u16::from_le_bytes(word);
        let code = word >> 10;
        let value = word & 0x3FF;
        let extra = match code {
            _ if word == 0 => return (list, true),
            SKIP => 4,
            TEXT => usize::from(value & 0xFF).next_multiple_of(2),
            _ => 0,
        };
        let Some((extra, rest)) = rest.split_at_checked(extra) else {
            break;
        };
        bytes = rest;
        if code == SKIP {
            time += i64::from(i32::from_le_bytes([extra[2], extra[3], extra[0], extra[1]]));
        } else if code < SKIP {
            time += i64::from(value);
            let text = Vec::new();
            list.push(Annotation { time, code, text });
        } else if let Some(last) = list.last_mut().filter(|_| code == TEXT) {
            let own = extra.iter().take(usize::from(value & 0xFF));
            last.text = own.copied().take_while(|&byte| byte != 0).collect();
        }
    }
    (list, false)
}

/// Each annotation's symbol and text, at its seconds from the start.
pub(super) fn read(
    file: &Companion,
    frame_rate: f64,
    description: &mut Description,
) -> Result<Vec<Timed>> {
    let path = &file.path;
    if path.metadata().map_err(Error::io(path))?.len() > MOST_EVENT_BYTES as u64 {
        return Err(Problem::OverLimit(MOST_EVENT_BYTES >> 20, "MiB of annotations").at(path));
    }
    let (list, is_whole) = parse(&fs::read(path).map_err(Error::io(path))?);
    if list.len() > MOST_EVENTS {
        return Err(Problem::OverLimit(MOST_EVENTS, "annotations").at(path));
    } else if !is_whole {
        let cause = format!("the file is cut: it ends after {} annotations", list.len());
        description.damage.push(file.damage(cause));
    }
    let texts = decode(&Vec::from_iter(list.iter().map(|own| &own.text[..])).join(&0));
    description.warnings.extend(texts.warning);
    let mut all = list.iter().zip(texts.text.split('\0')).peekable();

    // The first comments may state the unit of the times, and symbols of the file's own.
    let defines = |(own, text): &(&Annotation, &str)| {
        let begins_so = text.starts_with(|sign: char| sign == '#' || sign.is_ascii_digit());
        own.time == 0 && own.code == NOTE && begins_so
    };
    let mut ticks_a_second = frame_rate;
    let mut symbols = HashMap::new();
    while let Some((_, text)) = all.next_if(defines) {
        if let Some(rate) = text.strip_prefix("## time resolution:") {
            let rate = rate
                .trim()
                .parse()
                .ok()
                .filter(|&rate| crate::read::is_rate(rate));
            ticks_a_second = rate.unwrap_or(frame_rate);
        } else if let Some((code, symbol)) = text.split_whitespace().next_tuple() {
            symbols.extend(code.parse::<u16>().map(|code| (code, symbol)));
        }
    }
    let timed = |(own, text): (&Annotation, &str)| {
        let usual = SYMBOLS
            .get(usize::from(own.code))
            .filter(|&&symbol| symbol != b' ');
        let usual = usual.map_or(format!("[{}]", own.code), |&symbol| {
            char::from(symbol).into()
        });
        let symbol = symbols.get(&own.code).map_or(usual, ToString::to_string);
        let text = match text.trim() {
            "" => symbol,
            text if own.code == NOTE => text.into(),
            text => format!("{symbol} {text}"),
        };
        (own.time as f64 / ticks_a_second, 0.0, text)
    };
    Ok(all.filter(|(own, _)| own.code != 0).map(timed).collect())
}

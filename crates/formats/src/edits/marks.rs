//! A few places of a file by which it is still known when others are damaged.
//!
//! Every 64 bytes in a row have a hash, and the lowest hashes are the marks. That picks places at
//! random, yet the same ones again in a copy that has lost some bytes. Runs that repeat, such as
//! those of a flat channel, count only once.

use meower_model::{Error, Result};
use meower_pack::CaptureBytes;
use serde::Deserialize;
use std::{
    collections::BTreeMap,
    fmt,
    io::{BufRead, BufReader, Read},
    path::Path,
};

const MARKS: usize = 12;
/// An odd number whose bits are well mixed: 2⁶⁴ over the golden ratio.
const MIXER: u64 = 0x9E37_79B9_7F4A_7C15;

fn mixed(value: u64) -> u64 {
    let product = value.wrapping_add(1).wrapping_mul(MIXER);
    (product ^ (product >> 32)).wrapping_mul(MIXER)
}

/// The lowest hashes, each with the offset at which it first occurs.
#[derive(Debug, Deserialize)]
#[serde(try_from = "String")]
pub(super) struct Marks(BTreeMap<u64, u64>);

impl Marks {
    /// Those of a file's first `bytes`.
    pub(super) fn of(path: &Path, bytes: u64) -> Result<Self> {
        let mut file = BufReader::with_capacity(128 << 10, CaptureBytes::open(path)?.take(bytes));
        let by_byte: [u64; 256] = std::array::from_fn(|byte| mixed(byte as u64));
        let mut lowest = BTreeMap::new();
        let mut highest_kept = u64::MAX;
        let mut window = 0_u64;
        let mut offset = 0;
        while let buffer @ [_, ..] = file.fill_buf().map_err(Error::io(path))? {
            for &byte in buffer {
                // After 64 shifts a byte has left the window.
                window = (window << 1).wrapping_add(by_byte[usize::from(byte)]);
                let hash = mixed(window) >> 20;
                if hash < highest_kept {
                    lowest.entry(hash).or_insert(offset);
                    if lowest.len() > MARKS {
                        highest_kept = lowest.pop_last().map_or(0, |(hash, _)| hash);
                    }
                }
                offset += 1;
            }
            let length = buffer.len();
            file.consume(length);
        }
        Ok(Self(lowest))
    }

    /// How many of them are among those of the `original`, and how many should be but are not.
    /// Unless marks `may_move`, they are shared only at the same offset.
    pub(super) fn likeness_to(&self, original: &Self, may_move: bool) -> (usize, usize) {
        let highest = original.0.keys().next_back().copied().unwrap_or(0);
        let comparable = self.0.range(..=highest);
        let is_shared = |(hash, offset): &(&u64, &u64)| {
            let found = original.0.get(hash);
            found.is_some_and(|was_at| may_move || was_at == *offset)
        };
        let shared = comparable.clone().filter(is_shared).count();
        (shared, comparable.count() - shared)
    }
}

impl fmt::Display for Marks {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let words = self.0.iter().map(|(hash, at)| format!("{hash:x}@{at:x}"));
        f.write_str(&Vec::from_iter(words).join(" "))
    }
}

impl TryFrom<String> for Marks {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        let number = |hex| u64::from_str_radix(hex, 16).ok();
        let marks = text.split_whitespace().map(|word| {
            let (hash, offset) = word.split_once('@')?;
            Some((number(hash)?, number(offset)?))
        });
        let marks: Option<_> = marks.collect();
        marks
            .map(Self)
            .ok_or("these marks have been changed; delete the line")
    }
}

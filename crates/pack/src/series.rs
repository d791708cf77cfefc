//! Lists of whole numbers in a stream of bits, by a Rice code that follows their size.

/// Values that share a bit which says whether any is not zero.
const GROUP: usize = 64;
/// So many zeros announce a value that is written out.
const ESCAPE: u32 = 20;
/// Keeps a code within the 57 bits that one read gives.
const MOST_LEVEL: u64 = 1 << 36;

fn fold(value: i64) -> u64 {
    ((value << 1) ^ (value >> 63)) as u64
}

fn unfold(folded: u64) -> i64 {
    (folded >> 1) as i64 ^ -((folded & 1) as i64)
}

/// About 32 times the mean of the latest values.
struct Level(u64);

impl Level {
    #[inline(always)]
    fn low_bits(&self) -> u32 {
        u64::BITS - (self.0 >> 6).leading_zeros()
    }

    /// One outlier must not lengthen the next hundred codes.
    #[inline(always)]
    fn follow(&mut self, folded: u64) {
        self.0 = (self.0 - (self.0 >> 5) + folded.min((self.0 >> 2) + 8)).min(MOST_LEVEL);
    }
}

/// Up to eight bytes as a number.
#[inline(always)]
pub(crate) fn little_endian(bytes: &[u8]) -> u64 {
    let highest_first = bytes.iter().rev();
    highest_first.fold(0, |number, &byte| number << 8 | u64::from(byte))
}

fn common_divisor(a: u64, b: u64) -> u64 {
    match b {
        0 => a,
        // The usual case, which needs no division.
        1 => 1,
        _ => common_divisor(b, a % b),
    }
}

/// The median, or the higher of the two that share it; zero if there are no values.
fn middle<T: Copy + Default + Ord>(mut values: Vec<T>) -> T {
    match values.len() {
        0 => T::default(),
        length => *values.select_nth_unstable(length / 2).1,
    }
}

/// Bits, the lowest of each byte first.
#[derive(Default)]
pub(crate) struct Writer {
    bytes: Vec<u8>,
    pending: u64,
    count: u32,
}

impl Writer {
    /// At most 56 bits.
    #[inline(always)]
    fn bits(&mut self, value: u64, count: u32) {
        self.pending |= value << self.count;
        self.count += count;
        let whole = self.count & !7;
        let end = self.bytes.len() + whole as usize / 8;
        self.bytes.extend_from_slice(&self.pending.to_le_bytes());
        self.bytes.truncate(end);
        self.pending >>= whole;
        self.count -= whole;
    }

    #[inline(always)]
    fn number(&mut self, value: u64) {
        let length = u64::BITS - value.leading_zeros();
        self.bits(length.into(), 7);
        self.bits(value & 0xFFFF_FFFF, length.min(32));
        self.bits(value >> 32, length.saturating_sub(32));
    }

    /// Any values. Their median and their common step cost nothing.
    pub(crate) fn series(&mut self, values: &[i64]) {
        let offset = middle(values.to_vec());
        let departures = values.iter().map(|value| value.wrapping_sub(offset));
        let sizes = departures.clone().map(i64::unsigned_abs);
        let step = sizes.fold(0, |step, size| common_divisor(size, step));
        let step = i64::try_from(step).unwrap_or(1).max(1);
        let steps: Vec<_> = departures.map(|departure| departure / step).collect();
        self.steps(&steps, offset, step);
    }

    /// Values that lie around zero.
    #[inline(always)]
    pub(crate) fn steps<T: Copy + Into<i64>>(&mut self, steps: &[T], offset: i64, step: i64) {
        let folded = |value: &T| fold((*value).into());
        let usual: u64 = middle(steps.iter().take(GROUP).map(folded).collect());
        let mut level = Level(usual.saturating_mul(32).min(MOST_LEVEL));
        for number in [steps.len() as u64, fold(offset), step as u64, level.0] {
            self.number(number);
        }
        self.bytes.reserve(3 * steps.len());
        for group in steps.chunks(GROUP) {
            let has_any = group.iter().any(|value| folded(value) != 0);
            self.bits(has_any.into(), 1);
            for value in group.iter().filter(|_| has_any).map(folded) {
                let low_bits = level.low_bits();
                match value >> low_bits {
                    high if high < ESCAPE.into() => self.bits(
                        (((value & ((1 << low_bits) - 1)) << 1) | 1) << high,
                        high as u32 + 1 + low_bits,
                    ),
                    _ => {
                        self.bits(0, ESCAPE);
                        self.number(value);
                    }
                }
                level.follow(value);
            }
        }
    }

    pub(crate) fn finish(mut self) -> Vec<u8> {
        self.bits(0, 7);
        self.bytes
    }
}

pub(crate) struct Reader<'a> {
    bytes: &'a [u8],
    /// In bits.
    place: usize,
}

impl<'a> Reader<'a> {
    pub(crate) fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, place: 0 }
    }

    /// At least 57 bits. Those beyond the end are zeros.
    #[inline(always)]
    fn peek(&self) -> u64 {
        let rest = self.bytes.get(self.place / 8..).unwrap_or_default();
        let word = match rest.first_chunk() {
            Some(word) => u64::from_le_bytes(*word),
            None => little_endian(rest),
        };
        word >> (self.place % 8)
    }

    #[inline(always)]
    fn bits(&mut self, count: u32) -> u64 {
        let value = self.peek() & ((1 << count) - 1);
        self.place += count as usize;
        value
    }

    #[inline(always)]
    fn number(&mut self) -> Option<u64> {
        let length = Some(self.bits(7) as u32).filter(|&bits| bits <= 64)?;
        Some(self.bits(length.min(32)) | self.bits(length.saturating_sub(32)) << 32)
    }

    /// A series of at most `most` values.
    pub(crate) fn series(&mut self, most: usize) -> Option<Vec<i64>> {
        self.series_of(most, |value| value)
    }

    #[inline(always)]
    pub(crate) fn series_of<T: Copy>(
        &mut self,
        most: usize,
        narrow: impl Fn(i64) -> T,
    ) -> Option<Vec<T>> {
        let count = self.number().filter(|&count| count <= most as u64)?;
        let offset = unfold(self.number()?);
        let step = self.number()? as i64;
        let mut level = Level(self.number().filter(|&level| level <= MOST_LEVEL)?);
        let mut values = vec![narrow(offset); count as usize];
        // A copy stays in registers.
        let mut own = Reader { ..*self };
        for group in values.chunks_mut(GROUP) {
            if own.bits(1) == 0 {
                continue;
            }
            for value in group {
                let word = own.peek();
                let low_bits = level.low_bits();
                let high = word.trailing_zeros();
                let folded = if high < ESCAPE {
                    own.place += (high + 1 + low_bits) as usize;
                    u64::from(high) << low_bits | (word >> (high + 1)) & ((1 << low_bits) - 1)
                } else {
                    own.place += ESCAPE as usize;
                    own.number()?
                };
                level.follow(folded);
                *value = narrow(unfold(folded).wrapping_mul(step).wrapping_add(offset));
            }
        }
        self.place = own.place;
        (self.place <= 8 * self.bytes.len()).then_some(values)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_values_come_back() {
        let mut random = fastrand::Rng::with_seed(1);
        for round in 0..300 {
            let length = random.usize(..200);
            let shift = random.u32(..64);
            let step = random.i64(1..5);
            let mut values =
                Vec::from_iter((0..length).map(|_| (random.i64(..) >> shift).wrapping_mul(step)));
            values.extend([[0, 0], [i64::MIN, i64::MAX], [0, i64::MIN]][round % 3]);
            let mut writer = Writer::default();
            writer.series(&values);
            writer.series(&[]);
            let bytes = writer.finish();
            let mut reader = Reader::new(&bytes);
            assert_eq!(reader.series(300).unwrap(), values);
            assert!(reader.series(0).unwrap().is_empty());
            assert_eq!(Reader::new(&bytes).series(values.len() - 1), None);
        }
    }
}

//! The file of samples, as binary numbers or as text.

use super::header::{COMMON, Header};
use crate::read::{
    companions::{Companion, cut_short},
    encoding::decoder,
    numbers::{Encoding, Matrix, Nature, Number, Spooled},
};
use meower_model::{Description, Error, Result, notice, printable};
use std::{
    fs::File,
    io::{BufRead, BufReader},
};

const BINARY: &str = "Binary Infos";
const ASCII: &str = "ASCII Infos";

/// The numbers, how many frames of them there are, and what is known of them.
pub(super) fn open(
    header: &Header<'_>,
    file: &Companion,
    description: &mut Description,
) -> Result<(Matrix, u64, Nature)> {
    file.require(header.path)?;
    let by_channel = match header
        .word(COMMON, "DataOrientation", "MULTIPLEXED")
        .as_str()
    {
        "MULTIPLEXED" => false,
        "VECTORIZED" => true,
        _ => return Err(header.wrong(COMMON, "DataOrientation", "MULTIPLEXED or VECTORIZED")),
    };
    let channels = description.channels.len();
    let (mut matrix, trailer) = match header.word(COMMON, "DataFormat", "ASCII").as_str() {
        "BINARY" => binary(header, file, channels)?,
        "ASCII" => (text(header, file, by_channel, description)?, 0),
        _ => return Err(header.wrong(COMMON, "DataFormat", "BINARY or ASCII")),
    };
    let bytes = matrix.bytes()?.saturating_sub(trailer);
    let held = bytes / matrix.frame_bytes();
    let stated = header.number::<u64>(COMMON, "DataPoints")?;
    let stated = stated.filter(|&stated| stated > 0);
    let shortage = match stated {
        Some(stated) => (held < stated).then(|| cut_short(held, stated)),
        None => (bytes % matrix.frame_bytes() > 0)
            .then(|| format!("the file is cut: it ends within frame {}", held + 1)),
    };
    match shortage {
        // Where each channel begins is then unknown, or the last ones are lost.
        Some(cause) if by_channel || held == 0 => return Err(file.fault(header.path, cause)),
        None if held == 0 => return Err(file.fault(header.path, "the file is empty")),
        shortage => description
            .damage
            .extend(shortage.map(|cause| file.damage(cause))),
    }
    let frames = stated.filter(|_| by_channel).unwrap_or(held);
    if let Some(stated) = stated.filter(|&stated| stated < held) {
        description.warnings.push(notice!(
            "record_count_wrong",
            "its header states {stated} frames, and its file of samples has room for {held}; {frames} were read"
        ));
    }
    matrix.channel_frames = by_channel.then_some(frames);
    let (nature, rails) = match matrix.encoding.number {
        Number::I16 => (Nature::Bounded, (i16::MIN.into(), i16::MAX.into())),
        Number::U16 => (Nature::Bounded, (0, u16::MAX.into())),
        Number::I32 => (Nature::Whole, description.channels[0].rails),
        _ => (Nature::Any, description.channels[0].rails),
    };
    for channel in &mut description.channels {
        channel.rails = rails;
    }
    Ok((matrix, frames, nature))
}

/// Also gives the bytes after the last number.
fn binary(header: &Header<'_>, file: &Companion, channels: usize) -> Result<(Matrix, u64)> {
    let number = match header.word(BINARY, "BinaryFormat", "INT_16").as_str() {
        "INT_16" => Number::I16,
        "UINT_16" => Number::U16,
        "INT_32" => Number::I32,
        "UINT_32" => Number::U32,
        "IEEE_FLOAT_32" => Number::F32,
        "IEEE_FLOAT_64" => Number::F64,
        _ => {
            let wanted = "INT_16, UINT_16, INT_32, UINT_32, IEEE_FLOAT_32 or IEEE_FLOAT_64";
            return Err(header.wrong(BINARY, "BinaryFormat", wanted));
        }
    };
    for key in ["ChannelOffset", "SegmentHeaderSize"] {
        if header.number::<u64>(BINARY, key)?.unwrap_or(0) > 0 {
            return Err(header.wrong(BINARY, key, "0, since no other layout is read"));
        }
    }
    let encoding = Encoding {
        number,
        is_big_endian: header.word(BINARY, "UseBigEndianOrder", "NO") == "YES",
    };
    let mut matrix = Matrix::open(&file.path, encoding, channels)?;
    matrix.offset = header.number(BINARY, "DataOffset")?.unwrap_or(0);
    Ok((matrix, header.number(BINARY, "TrailerSize")?.unwrap_or(0)))
}

/// Copies the numbers of a text into a temporary file. Each line is a frame, or else a channel.
fn text(
    header: &Header<'_>,
    file: &Companion,
    by_channel: bool,
    description: &mut Description,
) -> Result<Matrix> {
    let channels = description.channels.len();
    let skipped_lines = header.number(ASCII, "SkipLines")?.unwrap_or(0);
    let skipped_columns = header.number(ASCII, "SkipColumns")?.unwrap_or(0);
    let has_decimal_comma = header.text(ASCII, "DecimalSymbol") == Some(",");
    let separates =
        |sign: char| sign.is_whitespace() || sign == ';' || (sign == ',' && !has_decimal_comma);
    let failed = || Error::io(&file.path);
    let (bytes, _) = File::open(&file.path).and_then(decoder).map_err(failed())?;
    let mut spooled = Spooled::new()?;
    let mut wanted = (!by_channel).then_some(channels);
    let mut rows = 0;
    let mut lines = (1..)
        .zip(BufReader::new(bytes).lines())
        .skip(skipped_lines)
        .peekable();
    while let Some((number, line)) = lines.next() {
        let line = line.map_err(failed())?;
        let wrong = |cause: String| file.fault(header.path, format!("line {number}: {cause}"));
        let cells = line.split(separates).filter(|cell| !cell.is_empty());
        let cells = cells.skip(skipped_columns);
        let count = cells.clone().count();
        if count == 0 {
            continue;
        }
        let due = *wanted.get_or_insert(count);
        if count < due && !by_channel && lines.peek().is_none() {
            let cause = format!("the file is cut: it ends within line {number}");
            description.damage.push(file.damage(cause));
            break;
        } else if count != due {
            return Err(wrong(format!("it has {count} values, and must have {due}")));
        }
        for cell in cells {
            let value = cell.parse().or_else(|_| cell.replace(',', ".").parse());
            let value: f64 =
                value.map_err(|_| wrong(format!("\"{}\" is no number", printable(cell))))?;
            spooled.push(&value.to_le_bytes())?;
        }
        rows += 1;
    }
    if by_channel && rows != channels {
        let cause = format!("it has {rows} lines of values for {channels} channels");
        return Err(file.fault(header.path, cause));
    }
    spooled.finish(Encoding::little(Number::F64), channels)
}

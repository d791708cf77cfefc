//! A channel's samples as a column of Parquet. Microvolts are encoded from their counts and not from
//! an Arrow array, since counts index a dictionary without any hashing.

use bytes::Bytes;
use meower_model::{Channel, extremes};
use parquet::{
    basic::{Compression, Encoding},
    column::{
        page::{CompressedPage, Page, PageWriter},
        writer::{ColumnCloseResult, get_column_writer, get_typed_column_writer},
    },
    data_type::{DataType, FloatType, Int32Type, Int64Type},
    errors::Result,
    file::{
        metadata::ColumnChunkMetaData,
        properties::{EnabledStatistics, WriterProperties, WriterPropertiesBuilder},
        writer::{SerializedPageWriter, TrackedWrite},
    },
    schema::types::ColumnDescPtr,
};

/// The widest span of counts for which a dictionary is tried.
const WIDEST_TABLE: u32 = 1 << 19;

/// One column of a row group, ready for the file.
pub(super) type Encoded = (Bytes, ColumnCloseResult);

/// What holds for every column of samples: large pages, with no dictionary and no statistics.
pub(super) fn in_bulk() -> WriterPropertiesBuilder {
    WriterProperties::builder()
        .set_dictionary_enabled(false)
        .set_statistics_enabled(EnabledStatistics::None)
        .set_offset_index_disabled(true)
        .set_write_batch_size(1 << 14)
        .set_data_page_row_count_limit(usize::MAX)
}

/// Arrow's writer would first list the place of every value, and then copy the values by that list.
fn encode<S: DataType>(
    column: &ColumnDescPtr,
    how: WriterPropertiesBuilder,
    values: &[S::T],
) -> Result<Encoded> {
    let mut sink = TrackedWrite::new(Vec::new());
    let pages = Box::new(SerializedPageWriter::new(&mut sink));
    let writer = get_column_writer(column.clone(), how.build().into(), pages);
    let mut writer = get_typed_column_writer::<S>(writer);
    writer.write_batch(values, None, None)?;
    let closed = writer.close()?;
    Ok((sink.into_inner()?.into(), closed))
}

/// For samples and times, whose statistics let readers skip row groups.
pub(super) fn encode_rising(column: &ColumnDescPtr, values: &[i64]) -> Result<Encoded> {
    let how = in_bulk()
        .set_encoding(Encoding::DELTA_BINARY_PACKED)
        .set_compression(Compression::ZSTD(Default::default()))
        .set_statistics_enabled(EnabledStatistics::Chunk);
    encode::<Int64Type>(column, how, values)
}

pub(super) fn encode_counts(column: &ColumnDescPtr, counts: &[i32]) -> Result<Encoded> {
    let how = in_bulk().set_encoding(Encoding::DELTA_BINARY_PACKED);
    encode::<Int32Type>(column, how, counts)
}

/// Encodes a channel in whichever way suits the number of its distinct counts. `table` is only
/// memory to reuse.
pub(super) fn encode_microvolts(
    column: &ColumnDescPtr,
    channel: &Channel,
    counts: &[i32],
    table: &mut Vec<u16>,
) -> Result<Encoded> {
    let (low, high) = extremes(counts, 1)[0];
    let mut dictionary = Vec::new();
    if high.abs_diff(low) < WIDEST_TABLE {
        table.clear();
        table.resize(high.abs_diff(low) as usize + 1, 0);
        for &count in counts {
            table[(count - low) as usize] = 1;
        }
        dictionary.resize(table.len() + 1, 0);
        let mut distinct = 0;
        for (entry, count) in table.iter_mut().zip(low..=high) {
            dictionary[distinct] = count;
            // The table is not used if its indices need more than 16 bits.
            distinct += usize::from(std::mem::replace(entry, distinct as u16));
        }
        dictionary.truncate(distinct);
    }
    let scaled = |&count: &i32| channel.microvolts(count) as f32;
    let microvolts = |counts: &[i32]| Vec::from_iter(counts.iter().map(scaled));
    let how = in_bulk().set_compression(Compression::ZSTD(Default::default()));
    let how = match dictionary.len() {
        // Flat, railed and square signals have long runs, which the library's encoder finds.
        1..=256 => how.set_dictionary_enabled(true),
        distinct if distinct == 0 || distinct > (counts.len() / 4).min(1 << 16) => {
            how.set_encoding(Encoding::BYTE_STREAM_SPLIT)
        }
        distinct => {
            let width = (distinct - 1).ilog2() + 1;
            let indices = bit_packed(counts, width, |count| table[(count - low) as usize]);
            return encode_dictionary(column, &microvolts(&dictionary), indices, counts.len());
        }
    };
    encode::<FloatType>(column, how, &microvolts(counts))
}

/// For a column whose dictionary is ready. The library would hash every value to build one, which
/// takes longer than all the rest of a conversion.
fn encode_dictionary(
    column: &ColumnDescPtr,
    dictionary: &[f32],
    indices: Vec<u8>,
    rows: usize,
) -> Result<Encoded> {
    let values: Vec<_> = dictionary.iter().map(|value| value.to_le_bytes()).collect();
    let mut sink = TrackedWrite::new(Vec::with_capacity(indices.len() + 4 * values.len() + 128));
    let mut pages = SerializedPageWriter::new(&mut sink);
    let mut write = |page: Page| {
        let length = page.buffer().len();
        pages
            .write_page(CompressedPage::new(page, length))
            .map(|written| written.offset as i64)
    };
    let dictionary_at = write(Page::DictionaryPage {
        num_values: values.len() as u32,
        buf: values.into_flattened().into(),
        encoding: Encoding::PLAIN,
        is_sorted: false,
    })?;
    let data_at = write(Page::DataPage {
        buf: indices.into(),
        num_values: rows as u32,
        encoding: Encoding::RLE_DICTIONARY,
        def_level_encoding: Encoding::RLE,
        rep_level_encoding: Encoding::RLE,
        statistics: None,
    })?;
    let bytes = sink.into_inner()?;
    let metadata = ColumnChunkMetaData::builder(column.clone())
        .set_encodings(vec![
            Encoding::PLAIN,
            Encoding::RLE,
            Encoding::RLE_DICTIONARY,
        ])
        .set_num_values(rows as i64)
        .set_total_compressed_size(bytes.len() as i64)
        .set_total_uncompressed_size(bytes.len() as i64)
        .set_dictionary_page_offset(Some(dictionary_at))
        .set_data_page_offset(data_at)
        .build()?;
    let closed = ColumnCloseResult {
        bytes_written: bytes.len() as u64,
        rows_written: rows as u64,
        metadata,
        bloom_filter: None,
        column_index: None,
        offset_index: None,
    };
    Ok((bytes.into(), closed))
}

/// A data page of dictionary indices of at most 16 bits: their width, then one bit-packed run.
fn bit_packed(counts: &[i32], width: u32, index: impl Fn(i32) -> u16) -> Vec<u8> {
    let (groups, rest) = counts.as_chunks::<8>();
    let last = (!rest.is_empty()).then(|| std::array::from_fn(|at| rest[at.min(rest.len() - 1)]));
    let group_count = counts.len().div_ceil(8);
    let mut bytes = vec![width as u8];
    let mut header = group_count << 1 | 1;
    while header >= 0x80 {
        bytes.push(header as u8 | 0x80);
        header >>= 7;
    }
    bytes.push(header as u8);
    // Eight indices fill `width` bytes. Each group writes sixteen, and the next overwrites the excess.
    let mut at = bytes.len();
    bytes.resize(at + group_count * width as usize + 16, 0);
    for group in groups.iter().chain(&last) {
        let four = |counts: &[i32]| {
            counts
                .iter()
                .rev()
                .fold(0, |bits, &count| bits << width | u64::from(index(count)))
        };
        let bits = u128::from(four(&group[..4])) | u128::from(four(&group[4..])) << (4 * width);
        bytes[at..at + 16].copy_from_slice(&bits.to_le_bytes());
        at += width as usize;
    }
    bytes.truncate(at);
    bytes
}

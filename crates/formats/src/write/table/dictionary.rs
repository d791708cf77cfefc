//! The encodings of samples in Parquet. Microvolts are encoded from their counts and not from an
//! Arrow array, since counts index a dictionary without any hashing.

use super::parquet::{Column, Encoded};
use meower_model::Channel;
use parquet::{
    basic::{Compression, Encoding},
    column::{
        page::{CompressedPage, Page, PageWriter},
        writer::ColumnCloseResult,
    },
    data_type::FloatType,
    errors::Result,
    file::{
        metadata::ColumnChunkMetaData,
        properties::{EnabledStatistics, WriterProperties, WriterPropertiesPtr},
        writer::{SerializedPageWriter, TrackedWrite},
    },
};

/// The widest span of counts for which a dictionary is tried.
const WIDEST_TABLE: u32 = 1 << 19;

/// The ways in which columns are encoded.
pub(super) struct Encodings {
    /// Rising numbers, with the statistics that let readers skip row groups.
    pub index: WriterPropertiesPtr,
    pub counts: WriterPropertiesPtr,
    few_values: WriterPropertiesPtr,
    many_values: WriterPropertiesPtr,
    pub other: WriterPropertiesPtr,
}

impl Encodings {
    pub(crate) fn new() -> Self {
        let base = || {
            WriterProperties::builder()
                .set_statistics_enabled(EnabledStatistics::None)
                .set_offset_index_disabled(true)
                .set_write_batch_size(1 << 14)
                .set_data_page_row_count_limit(usize::MAX)
                .set_compression(Compression::ZSTD(Default::default()))
        };
        let encoded = |encoding| base().set_dictionary_enabled(false).set_encoding(encoding);
        let deltas = || encoded(Encoding::DELTA_BINARY_PACKED);
        let index = deltas().set_statistics_enabled(EnabledStatistics::Chunk);
        let counts = deltas().set_compression(Compression::UNCOMPRESSED);
        Self {
            index: index.build().into(),
            counts: counts.build().into(),
            few_values: base().build().into(),
            many_values: encoded(Encoding::BYTE_STREAM_SPLIT).build().into(),
            other: encoded(Encoding::PLAIN).build().into(),
        }
    }
}

impl Column<'_> {
    /// Encodes a channel as microvolts, in whichever way suits the number of its distinct counts.
    pub(crate) fn encode_microvolts(
        &self,
        how: &Encodings,
        channel: &Channel,
        counts: &[i32],
        table: &mut Vec<u32>,
    ) -> Result<Encoded> {
        let widen = |(low, high): (i32, i32), &count| (low.min(count), high.max(count));
        let (low, high) = counts.iter().fold((i32::MAX, i32::MIN), widen);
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
                dictionary[distinct as usize] = count;
                distinct += std::mem::replace(entry, distinct);
            }
            dictionary.truncate(distinct as usize);
        }
        let microvolts = |counts: &[i32]| -> Vec<f32> {
            counts
                .iter()
                .map(|&count| channel.microvolts(count) as f32)
                .collect()
        };
        let plain = |how| Column { how, ..*self }.write::<FloatType>(&microvolts(counts), None);
        match dictionary.len() {
            // Flat, railed and square signals have long runs, which the library's encoder finds.
            1..=256 => plain(&how.few_values),
            distinct if distinct == 0 || distinct > (counts.len() / 4).min(1 << 16) => {
                plain(&how.many_values)
            }
            distinct => {
                let width = (distinct - 1).ilog2() + 1;
                let indices = bit_packed(counts, width, |count| table[(count - low) as usize]);
                self.encode_dictionary(&microvolts(&dictionary), indices, counts.len())
            }
        }
    }

    /// For a column whose dictionary is ready. The library would hash every value to build one,
    /// which takes longer than all the rest of a conversion.
    fn encode_dictionary(
        &self,
        dictionary: &[f32],
        indices: Vec<u8>,
        rows: usize,
    ) -> Result<Encoded> {
        let values: Vec<_> = dictionary.iter().map(|value| value.to_le_bytes()).collect();
        let mut sink =
            TrackedWrite::new(Vec::with_capacity(indices.len() + 4 * values.len() + 128));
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
        let metadata = ColumnChunkMetaData::builder(self.stored.clone())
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
}

/// A data page of dictionary indices of at most 16 bits: their width, then one bit-packed run.
fn bit_packed(counts: &[i32], width: u32, index: impl Fn(i32) -> u32) -> Vec<u8> {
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

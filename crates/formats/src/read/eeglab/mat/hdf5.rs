//! MAT files of version 7.3, which are HDF5 files. Their dimensions are MATLAB's, reversed.

use super::value::{DEEPEST, Fields, Request, SAMPLES, Value};
use crate::read::numbers::{Encoding, MOST_CHANNELS, Number, Spooled};
use hdf5_reader::{
    ByteOrder, Dataset, Datatype, H5Type, Hdf5File, OpenOptions, SliceInfo, SliceInfoElem,
    group::Group,
};
use meower_model::{Error, Problem, Result, split};
use std::{
    collections::HashMap,
    panic::{AssertUnwindSafe, catch_unwind},
    path::Path,
};

/// Where MATLAB keeps the elements of cells and of arrays of structs.
const REFERENCES: &str = "#refs#";
const PIECE_VALUES: u64 = 1 << 20;
/// Deflating shrinks nothing by more than this. What claims more was never written.
const BEST_RATIO: u64 = 1100;

fn fault(path: &Path, cause: impl ToString) -> Error {
    let cause = meower_model::printable(&cause.to_string());
    Error::malformed(path, "its HDF5 structure", cause)
}

pub(super) fn read(request: &mut Request<'_>) -> Result<Fields> {
    let path = request.path;
    let read = || {
        let options = OpenOptions::default().with_chunk_cache_bytes(16 << 20);
        let file =
            Hdf5File::open_with_options(path, options).map_err(|cause| fault(path, cause))?;
        let root = file.root_group().map_err(|cause| fault(path, cause))?;
        let mut reader = Reader {
            request,
            root: &root,
            referred: None,
        };
        Ok(reader.records(&root, 0)?.pop().unwrap_or_default())
    };
    catch_unwind(AssertUnwindSafe(read)).unwrap_or_else(|_| Err(fault(path, "it is damaged")))
}

struct Reader<'a, 'b> {
    request: &'a mut Request<'b>,
    root: &'a Group,
    /// The datasets that references lead to, by their addresses, once any is needed.
    referred: Option<HashMap<u64, Dataset>>,
}

fn class_of(dataset: &Dataset) -> Option<String> {
    dataset.attribute("MATLAB_class").ok()?.read_string().ok()
}

fn encoding_of(dataset: &Dataset) -> Option<Encoding> {
    let (number, order) = match *dataset.dtype() {
        Datatype::FloatingPoint {
            size: 4,
            byte_order,
        } => (Number::F32, byte_order),
        Datatype::FloatingPoint {
            size: 8,
            byte_order,
        } => (Number::F64, byte_order),
        Datatype::FixedPoint {
            size,
            signed,
            byte_order,
        } => {
            let numbers = match size {
                1 => [Number::U8, Number::I8],
                2 => [Number::U16, Number::I16],
                4 => [Number::U32, Number::I32],
                8 => [Number::U64, Number::I64],
                _ => return None,
            };
            (numbers[usize::from(signed)], byte_order)
        }
        _ => return None,
    };
    Some(Encoding {
        number,
        is_big_endian: order == ByteOrder::BigEndian,
    })
}

impl Reader<'_, '_> {
    fn sound<T>(&self, result: hdf5_reader::error::Result<T>) -> Result<T> {
        result.map_err(|cause| fault(self.request.path, cause))
    }

    /// A struct is a group. In an array of them, each field is a list of references without a class.
    fn records(&mut self, group: &Group, depth: usize) -> Result<Vec<Fields>> {
        let (groups, datasets) = self.sound(group.members())?;
        let mut records = vec![Fields::new()];
        for group in groups.iter().filter(|_| depth < DEEPEST) {
            if let Some(name) = self.request.wanted(group.name().as_bytes()) {
                self.request.spend(1, 1 << 16)?;
                records[0].push((name, Value::Records(self.records(group, depth + 1)?)));
            }
        }
        for dataset in &datasets {
            let Some(name) = self.request.wanted(dataset.name().as_bytes()) else {
                continue;
            };
            let is_list = matches!(dataset.dtype(), Datatype::Reference { .. });
            let values = if is_list && class_of(dataset).is_none() {
                self.referred_to(dataset, depth)?
            } else {
                vec![self.value(dataset, name == SAMPLES, depth)?]
            };
            records.resize_with(records.len().max(values.len()), Fields::new);
            for (fields, value) in records.iter_mut().zip(values) {
                fields.push((name, value));
            }
        }
        Ok(records)
    }

    fn bytes(&mut self, dataset: &Dataset, cost: usize) -> Result<Vec<u8>> {
        let length = self.sound(dataset.raw_byte_len())?;
        self.check_size(length as u64)?;
        self.request.spend(length as u64 + 8, cost)?;
        self.sound(dataset.read_raw_bytes())
    }

    fn check_size(&self, bytes: u64) -> Result<()> {
        if bytes / BEST_RATIO > self.root.storage().len() {
            return Err(fault(
                self.request.path,
                "an array is larger than the file can hold",
            ));
        }
        Ok(())
    }

    fn referred_to(&mut self, list: &Dataset, depth: usize) -> Result<Vec<Value>> {
        if self.referred.is_none() {
            let all = self
                .root
                .group(REFERENCES)
                .and_then(|group| group.datasets());
            let all = self.sound(all)?.into_iter();
            self.referred = Some(all.map(|dataset| (dataset.address(), dataset)).collect());
        }
        let mut values = Vec::new();
        for &address in self.bytes(list, 16)?.as_chunks().0 {
            let address = u64::from_le_bytes(address);
            let found = self.referred.as_ref().and_then(|all| all.get(&address));
            values.push(match found.cloned() {
                Some(dataset) => self.value(&dataset, false, depth + 1)?,
                None => Value::Empty,
            });
        }
        Ok(values)
    }

    fn value(&mut self, dataset: &Dataset, holds_samples: bool, depth: usize) -> Result<Value> {
        if depth > DEEPEST || dataset.attribute("MATLAB_empty").is_ok() {
            return Ok(Value::Empty);
        } else if matches!(dataset.dtype(), Datatype::Reference { .. }) {
            return Ok(Value::of_cells(self.referred_to(dataset, depth)?));
        }
        let Some(encoding) = encoding_of(dataset) else {
            return Ok(Value::Empty);
        };
        let rows = dataset.shape().last().copied().unwrap_or(1) as usize;
        let is_text = class_of(dataset).is_some_and(|class| class == "char");
        if holds_samples && !is_text {
            return self.samples(dataset, encoding.number, rows);
        }
        let numbers = encoding.decoded(&self.bytes(dataset, size_of::<f64>())?);
        if is_text {
            let units = Vec::from_iter(numbers.into_iter().map(|code| code as u16));
            return Ok(Value::of_characters(&units, rows));
        }
        Ok(Value::Numbers(numbers))
    }

    /// Copies them into a temporary file, since the library's caches have locks that a fork may keep.
    fn samples(&mut self, dataset: &Dataset, number: Number, rows: usize) -> Result<Value> {
        let (&[frames, _], true) = (dataset.shape(), self.request.wants_samples) else {
            return Ok(Value::Empty);
        };
        if rows > MOST_CHANNELS {
            return Err(Problem::OverLimit(MOST_CHANNELS, "channels").at(self.request.path));
        }
        self.check_size(self.sound(dataset.raw_byte_len())? as u64)?;
        let mut spooled = Spooled::new()?;
        // Whole chunks, so that none is inflated twice.
        let chunk = dataset.chunks().and_then(|shape| shape.first().copied());
        let step =
            (PIECE_VALUES / rows.max(1) as u64).next_multiple_of(chunk.unwrap_or(1).max(1).into());
        for piece in split(0..frames, step).filter(|_| rows > 0) {
            let mut slice = SliceInfo::all(2);
            slice.selections[0] = SliceInfoElem::Slice {
                start: piece.start,
                end: piece.end,
                step: 1,
            };
            spooled.push(&match number {
                Number::F32 => self.slice(dataset, &slice, f32::to_le_bytes)?,
                Number::F64 => self.slice(dataset, &slice, f64::to_le_bytes)?,
                _ => {
                    return Err(fault(
                        self.request.path,
                        "its samples are neither single nor double",
                    ));
                }
            })?;
        }
        let matrix = spooled.finish(Encoding::little(number), rows)?;
        Ok(Value::Samples(Box::new(matrix), frames))
    }

    fn slice<T: H5Type + Copy, const BYTES: usize>(
        &self,
        dataset: &Dataset,
        slice: &SliceInfo,
        encode: impl Fn(T) -> [u8; BYTES],
    ) -> Result<Vec<u8>> {
        let values = self.sound(dataset.read_slice::<T>(slice))?;
        Ok(Vec::from_iter(values.iter().copied().map(encode)).into_flattened())
    }
}

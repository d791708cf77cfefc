//! The arrays of a MAT file of level 5, little-endian and not compressed.

pub(crate) const HEADER_BYTES: usize = 128;
/// The room for a field's name, with the zero that ends it.
const NAME_BYTES: usize = 32;

/// What an element's bytes are.
pub(crate) mod kind {
    pub(crate) const INT8: u32 = 1;
    pub(crate) const UINT8: u32 = 2;
    pub(crate) const INT16: u32 = 3;
    pub(crate) const UINT16: u32 = 4;
    pub(crate) const INT32: u32 = 5;
    pub(crate) const UINT32: u32 = 6;
    pub(crate) const SINGLE: u32 = 7;
    pub(crate) const DOUBLE: u32 = 9;
    pub(crate) const INT64: u32 = 12;
    pub(crate) const UINT64: u32 = 13;
    pub(crate) const MATRIX: u32 = 14;
    pub(crate) const COMPRESSED: u32 = 15;
    pub(crate) const UTF8: u32 = 16;
    pub(crate) const UTF16: u32 = 17;
    pub(crate) const UTF32: u32 = 18;
}

/// What an array is to MATLAB. The classes from `DOUBLE` to `UINT64` are numbers.
pub(crate) mod class {
    pub(crate) const CELL: u32 = 1;
    pub(crate) const STRUCT: u32 = 2;
    pub(crate) const CHAR: u32 = 4;
    pub(crate) const DOUBLE: u32 = 6;
    pub(crate) const UINT64: u32 = 15;
}

fn element(kind: u32, content: &[u8]) -> Vec<u8> {
    let length = content.len() as u32;
    let mut bytes = match length {
        1..=4 => (length << 16 | kind).to_le_bytes().to_vec(),
        _ => [kind, length].map(u32::to_le_bytes).concat(),
    };
    bytes.extend_from_slice(content);
    bytes.resize(bytes.len().next_multiple_of(8), 0);
    bytes
}

/// A row of values.
pub(super) struct Array {
    class: u32,
    length: usize,
    content: Vec<u8>,
}

impl Array {
    pub(super) fn numbers(numbers: impl IntoIterator<Item = f64>) -> Self {
        let words = Vec::from_iter(numbers.into_iter().map(f64::to_le_bytes));
        Self {
            class: class::DOUBLE,
            length: words.len(),
            content: element(kind::DOUBLE, words.as_flattened()),
        }
    }

    pub(super) fn number(number: f64) -> Self {
        Self::numbers([number])
    }

    pub(super) fn empty() -> Self {
        Self::numbers([])
    }

    /// In MATLAB's own UTF-16, unless it has a character that SciPy would count differently there.
    pub(super) fn text(text: &str) -> Self {
        let length = text.chars().count();
        let units = Vec::from_iter(text.encode_utf16().map(u16::to_le_bytes));
        let content = if text.is_ascii() || units.len() > length {
            element(kind::UTF8, text.as_bytes())
        } else {
            element(kind::UTF16, units.as_flattened())
        };
        Self {
            class: class::CHAR,
            length,
            content,
        }
    }

    /// Each record has a value for each name.
    pub(super) fn records(names: &[&str], records: impl IntoIterator<Item = Vec<Self>>) -> Self {
        let padded = |name: &&str| format!("{name:\0<NAME_BYTES$}");
        let mut content = element(kind::INT32, &(NAME_BYTES as u32).to_le_bytes());
        content.extend(element(
            kind::INT8,
            String::from_iter(names.iter().map(padded)).as_bytes(),
        ));
        let mut length = 0;
        for record in records {
            record
                .iter()
                .for_each(|value| content.extend(value.named("")));
            length += 1;
        }
        if length == 0 {
            return Self::empty();
        }
        Self {
            class: class::STRUCT,
            length,
            content,
        }
    }

    pub(super) fn record(fields: impl IntoIterator<Item = (&'static str, Self)>) -> Self {
        let (names, values): (Vec<_>, Vec<_>) = fields.into_iter().unzip();
        Self::records(&names, [values])
    }

    fn named(&self, name: &str) -> Vec<u8> {
        let shape = [self.length.min(1) as u32, self.length as u32];
        let parts = [
            &element(
                kind::UINT32,
                &[self.class, 0].map(u32::to_le_bytes).concat(),
            )[..],
            &element(kind::INT32, &shape.map(u32::to_le_bytes).concat()),
            &element(kind::INT8, name.as_bytes()),
            &self.content,
        ];
        element(kind::MATRIX, &parts.concat())
    }

    /// A file that has this as its only variable.
    pub(super) fn file(&self, name: &str) -> Vec<u8> {
        let title = "MATLAB 5.0 MAT-file, written by meower-convert";
        let header = format!("{title:<116}\0\0\0\0\0\0\0\0\0\x01IM");
        [header.into_bytes(), self.named(name)].concat()
    }
}

//! An input's parts with their edits, and when every byte of it is checked.
//!
//! A long capture opens by its index, which knows of no damage. Work that can be done again trusts
//! the index, and is done again if it meets damage. Work that cannot be taken back has the capture
//! checked first, and so has a mere look at it, if that takes no time. It is checked only once.

use meower_formats::{amend, open_unedited, packing::unpacked_name};
use meower_model::{Error, OpenOptions, Recording, Result};
use std::{
    fs::Metadata,
    path::Path,
    sync::{Arc, OnceLock},
};

/// A capture of up to this size is checked in a fraction of a second.
const QUICK_BYTES: u64 = 256 << 20;
/// How many times as long a packed one takes.
const PACKED_COST: u64 = 10;

/// What one reading of a file gave.
#[derive(Clone, Debug)]
pub(super) struct Reading {
    pub unedited: Vec<Recording>,
    pub edited: Vec<Recording>,
}

impl Reading {
    fn new(unedited: Vec<Recording>, options: &OpenOptions) -> Result<Self> {
        let edited = amend(unedited.clone(), options)?;
        Ok(Self { unedited, edited })
    }
}

#[derive(Clone, Debug)]
pub(super) struct Parts {
    pub options: OpenOptions,
    first: Reading,
    /// Clones share it.
    checked: Arc<OnceLock<Reading>>,
}

fn is_mended_by_a_check(error: &Error, options: &OpenOptions) -> bool {
    matches!(error, Error::StaleIndex { .. }) && !options.check_everything
}

fn read_checked(path: &Path, options: &OpenOptions) -> Result<Vec<Recording>> {
    let mut options = options.clone();
    options.check_everything = true;
    open_unedited(path, &options, &[])
}

impl Parts {
    pub(super) fn open(path: &Path, options: OpenOptions, channels: &[String]) -> Result<Self> {
        let unedited = match open_unedited(path, &options, channels) {
            Err(error) if is_mended_by_a_check(&error, &options) => read_checked(path, &options),
            unedited => unedited,
        };
        Self::new(unedited?, options)
    }

    pub(super) fn new(unedited: Vec<Recording>, options: OpenOptions) -> Result<Self> {
        Ok(Self {
            first: Reading::new(unedited, &options)?,
            checked: Arc::default(),
            options,
        })
    }

    /// The best that is known so far.
    pub(super) fn now(&self) -> &Reading {
        self.checked.get().unwrap_or(&self.first)
    }

    /// With all damage known.
    pub(super) fn checked(&self) -> Result<&Reading> {
        if self.now().unedited[0].description().unchecked {
            self.check()?;
        }
        Ok(self.now())
    }

    pub(super) fn check_if_quick(&self) -> Result<()> {
        let path = &self.first.unedited[0].description().path;
        let is_packed = unpacked_name(path) != *path;
        let cost = if is_packed { PACKED_COST } else { 1 };
        let is_quick = |file: Metadata| cost * file.len() <= QUICK_BYTES;
        if path.metadata().is_ok_and(is_quick) {
            self.checked()?;
        }
        Ok(())
    }

    /// Checks the file if that may mend `error`, and tells whether it did.
    pub(super) fn recover_from(&self, error: &Error) -> Result<bool> {
        let may_help = is_mended_by_a_check(error, &self.options);
        if may_help {
            self.check()?;
        }
        Ok(may_help)
    }

    fn check(&self) -> Result<()> {
        if self.checked.get().is_none() {
            let path = &self.first.unedited[0].description().path;
            let reading = Reading::new(read_checked(path, &self.options)?, &self.options)?;
            self.checked.get_or_init(|| reading);
        }
        Ok(())
    }
}

//! A disk in memory that can stall, fill up and lose its power.

use crate::disk::Disk;
use std::io::{self, ErrorKind};
use std::path::PathBuf;
use std::sync::{Arc, Condvar, Mutex, MutexGuard};

#[derive(Debug, Default)]
pub(crate) struct Platter {
    pub bytes: Vec<u8>,
    /// How much of `bytes` would survive a power cut.
    pub durable: usize,
    /// The durable and the written length at the worst moment of each sync: just before its end.
    pub sync_points: Vec<(usize, usize)>,
    pub capacity: Option<usize>,
    pub writes_stall: bool,
    pub syncs_stall: bool,
    pub syncs_fail: bool,
}

#[derive(Debug, Default)]
pub(crate) struct SimulatedDisk(Mutex<Platter>, Condvar);

impl SimulatedDisk {
    pub(crate) fn change<T>(&self, change: impl FnOnce(&mut Platter) -> T) -> T {
        change(&mut self.0.lock().unwrap())
    }

    pub(crate) fn set(&self, change: impl FnOnce(&mut Platter)) {
        self.change(change);
        self.1.notify_all();
    }

    fn unless(&self, stalls: fn(&mut Platter) -> bool) -> MutexGuard<'_, Platter> {
        self.1.wait_while(self.0.lock().unwrap(), stalls).unwrap()
    }
}

impl Disk for SimulatedDisk {
    fn append(&self, bytes: &[u8]) -> io::Result<usize> {
        let mut platter = self.unless(|platter| platter.writes_stall);
        let room = platter.capacity.unwrap_or(usize::MAX) - platter.bytes.len();
        let count = bytes.len().min(room);
        platter.bytes.extend_from_slice(&bytes[..count]);
        (count > 0)
            .then_some(count)
            .ok_or(ErrorKind::StorageFull.into())
    }

    fn sync(&self) -> io::Result<()> {
        let mut platter = self.unless(|platter| platter.syncs_stall);
        if platter.syncs_fail {
            return Err(io::Error::other("bad sector"));
        }
        let point = (platter.durable, platter.bytes.len());
        platter.sync_points.push(point);
        platter.durable = point.1;
        Ok(())
    }

    fn truncate(&self, length: u64) -> io::Result<()> {
        self.change(|platter| platter.bytes.truncate(length as usize));
        Ok(())
    }

    fn length(&self) -> Option<u64> {
        Some(self.change(|platter| platter.bytes.len() as u64))
    }

    fn whereabouts(&self) -> Option<PathBuf> {
        Some(PathBuf::new())
    }

    fn save_copy(&self) -> io::Result<Arc<dyn Disk>> {
        Err(ErrorKind::Unsupported.into())
    }

    fn create_next(&self, _: u32) -> io::Result<Arc<dyn Disk>> {
        Err(ErrorKind::Unsupported.into())
    }

    fn free_bytes(&self) -> Option<u64> {
        self.change(|platter| Some((platter.capacity? - platter.bytes.len()) as u64))
    }
}

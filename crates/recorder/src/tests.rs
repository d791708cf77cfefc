//! The recorder against simulated boards and disks, in virtual time.

mod bench;
mod disk;
mod link;
mod monitor;
mod serial;

//! The recorder against simulated boards and disks, in virtual time.

mod bench;
mod disk;
mod impedance;
mod link;
mod monitor;
mod registers;
mod serial;
mod series;
mod simulated_disk;

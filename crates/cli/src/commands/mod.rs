//! Each command, from its command line to its exit status. The binaries and the Python wheel call them.

pub mod analyze;
pub mod convert;
pub mod rec;
pub mod sim;
pub mod view;

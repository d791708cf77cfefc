//! Packed captures, which give back every byte of the original. `docs/maintainers/packed-format.md` specifies
//! them. Programs start from the crate `meower`, which reads them like any capture.

mod block;
mod container;
mod fit;
mod predict;
mod reader;
mod rows;
mod series;
mod writer;

pub use block::decode as decode_block;
pub use container::is_packed;
pub use reader::{CaptureBytes, Packed};
pub use writer::pack;

//! Work on capture files themselves: packing, unpacking, repairing and importing.

mod copy;
mod packing;

pub use copy::{Copying, Written, copy};
pub use meower_formats::packing::Packing;
pub use packing::Transfer;

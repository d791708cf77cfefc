//! Work on capture files themselves: packing, unpacking, repairing and importing.

mod copy;
mod packing;

pub use copy::{Written, import, repair};
pub use meower_formats::packing::Packing;
pub use packing::Transfer;

//! The server behind `meower-view`. It serves only that command; programs use the crate `meower`.

#![doc(hidden)]

mod artefacts;
mod change;
mod document;
mod facts;
mod live;
mod server;
mod slots;
mod spectra;
mod traces;
mod viewer;
mod wording;

pub use server::serve;
pub use viewer::Viewer;

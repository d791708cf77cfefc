//! The server behind `meower-view`. It serves only that command; programs use the crate `meower`.

#![doc(hidden)]

mod document;
mod facts;
mod server;
mod slots;
mod spectra;
mod traces;
mod viewer;

pub use server::serve;
pub use viewer::Viewer;

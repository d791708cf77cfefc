//! The server behind `meower-view`. It serves only that command; programs use the crate `meower`.

#![doc(hidden)]

mod artefacts;
mod change;
mod document;
mod facts;
mod live;
mod outline;
mod overview;
mod scene;
mod server;
mod slots;
mod viewer;
mod waves;

pub use server::serve;
pub use viewer::Viewer;

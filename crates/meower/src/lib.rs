#![doc = include_str!("tutorial.md")]

mod analysis;
mod analysis_files;
mod anonymity;
pub mod artefacts;
pub mod batch;
mod columns;
mod conditions;
mod destination;
mod export;
mod harmonics;
mod input;
mod mean;
mod measure;
pub mod measures;
mod part;
mod peak;
mod product;
mod report;
pub mod settings;
pub mod summary;
mod table;
#[doc(hidden)]
pub mod text;
mod totals;
mod verdict;

/// What a [`Description`] is made of.
pub mod description {
    pub use meower_formats::{ChannelFit, EdfReport};
    pub use meower_model::{
        AuxChannel, Channel, ChannelType, Clock, Damage, Gap, Marker, Markers, Step,
    };
}

/// Corrections, for [`Input::edit`].
pub mod edits {
    pub use meower_formats::{Difference, Edit, Edited, Entry, Event};
}

pub use arrow_array;
#[doc(inline)]
pub use {
    batch::Batch,
    destination::Destination,
    export::Export,
    input::{Input, open},
    meower_model::{Block, Description, Error, Problem, Progress, Recording, Result},
    product::Product,
    settings::Settings,
    summary::Summary,
    table::Table,
};

const VERSION: &str = env!("CARGO_PKG_VERSION");

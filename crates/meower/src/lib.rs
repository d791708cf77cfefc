#![doc = include_str!("tutorial.md")]

pub mod batch;
pub mod captures;
pub mod compare;
pub mod exchange;
mod export;
mod html;
mod input;
mod measure;
mod product;
mod quality;
mod report;
pub mod settings;
#[doc(hidden)]
pub mod text;
pub mod traces;

/// What a [`Description`] is made of.
pub mod description {
    pub use meower_formats::{ChannelFit, EdfReport};
    pub use meower_model::{
        AuxChannel, BadElectrode, Channel, ChannelType, Cleaning, Clock, Damage, EyeRemoval, Fault,
        Gap, Marker, Markers, Removed, Step,
    };
}

/// Corrections, for [`Input::edit`].
pub mod edits {
    pub use crate::input::corrections::{
        Corrections, STORED_KEYS, correct, parse_bad_stretch, parse_marker,
    };
    pub use meower_formats::{Difference, Edit, Edited, Entry, Event, edits_path, stored_edits};
}

pub use arrow_array;
#[doc(hidden)]
pub use measure::printed;
pub use meower_formats::{OutputFile, header_of, remove_partial_outputs};
#[doc(inline)]
pub use {
    batch::Batch,
    export::{
        Export,
        destination::{Destination, recordings_among},
    },
    input::{Input, open, overview::Overview, streams::streams_of},
    measure::{
        analysis::{Analysis, Measured},
        doors::Table,
        sleep,
    },
    meower_model::{
        Block, Choice, Description, Error, Notice, Problem, Progress, Recording, Remedy, Result,
    },
    product::Product,
    quality::{artefacts, summary, summary::Summary},
    settings::Settings,
};

const VERSION: &str = env!("CARGO_PKG_VERSION");

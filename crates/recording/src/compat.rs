//! Names that version 0.1.0 had here.

pub use meower_model::{
    AuxChannel, Block, Channel, Clock, Damage, Description, Error, FrameStore, Gap, Marker,
    OpenOptions, Placement, Progress, Recording, Result, Source, Spool, for_each_ordered,
    for_each_ordered_on, printable, read_at, split,
};

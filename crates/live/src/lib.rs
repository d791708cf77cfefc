//! The newest samples of a board, whole and filtered, while its capture keeps the truth.
//!
//! [`record`] runs the recorder in the background, and [`follow`] reads along in a capture that
//! another process records. Both decode the capture's own messages, and give a [`Live`]. Settings
//! are entries with the names of the commands' flags.
//!
//! ```no_run
//! use meower::settings::Entry;
//!
//! let is_interrupted = &|| false;
//! let settings = [Entry::new("simulate", true)];
//! let live = meower_live::record(Some("session.mcap".as_ref()), &settings, is_interrupted)?;
//! live.mark("eyes closed")?;
//! let window = live.window(2.0, &[Entry::new("bandpass", "1-40")], is_interrupted)?;
//! assert_eq!(window.microvolts.len(), 16 * 500);
//! live.close(is_interrupted)?;
//! # Ok::<(), meower_live::Error>(())
//! ```

mod bands;
mod chunk;
mod cursor;
mod error;
mod feed;
mod filtered;
mod follow;
pub mod keys;
mod live;
pub mod profile;
mod record;
mod run;
mod shared;

pub use chunk::Chunk;
pub use cursor::{Cursor, Since};
pub use error::{Error, Result};
pub use follow::follow;
pub use live::{Facts, Live};
pub use record::record;
pub use shared::IsInterrupted;

//! Text tables as tools write them and as people save them again.

mod cells;
mod faults;
mod lines;
mod preview;
mod row;
mod rows;
mod sheet;
mod stamp;

pub(crate) use cells::{Notation, quoted};
pub use cells::{is_missing, is_spreadsheet_error, respelt, ungrouped_number};
pub(super) use faults::Faults;
pub use preview::column;
pub(crate) use preview::{Preview, SAMPLES, numbers_the_columns};
pub use row::{Dialect, Row};
pub(crate) use rows::Rows;
pub use rows::Syntax;
pub use sheet::Sheet;
pub(crate) use stamp::ASSUMED_UTC;
pub(super) use stamp::{Days, Stamp};

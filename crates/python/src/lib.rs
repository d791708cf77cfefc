//! `meower_eeg._native`. The package in `python/` gives it its face; facts cross as JSON.

mod compare;
mod edit;
mod file;
mod live;
mod scorer;
mod study;
mod table;
mod work;

#[pyo3::pymodule]
mod _native {
    use crate::work;
    use meower::{Product, Settings};
    use meower_cli::commands;
    use pyo3::{exceptions::PyValueError, prelude::*};
    use serde_json::json;
    use std::{ffi::OsString, io::Write, num::NonZeroUsize};

    #[pymodule_export]
    use crate::{compare::compare_levels, file::File, table::Batches, work::forget_jobs};

    #[pymodule_export]
    use crate::live::{Cursor, Live};

    #[pymodule_export]
    use crate::study::{batch, diff, recipe};

    #[pymodule_export]
    use crate::{edit::edit, file::files_of};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_init]
    fn init(_module: &Bound<'_, PyModule>) -> PyResult<()> {
        meower::sleep::set_scorer(crate::scorer::Yasa);
        Ok(())
    }

    /// Every key and every product, as JSON, from which `python/generate.py` makes types and methods.
    #[pyfunction]
    fn registry() -> String {
        let products = Product::all().map(|product| {
            json!({
                "name": product.name(),
                "about": product.about(),
                "is_table": product.is_table(),
                "export_help": product.export_help(),
                "keys": Vec::from_iter(product.keys().map(|key| key.name)),
            })
        });
        json!([Vec::from_iter(Settings::keys()), Vec::from_iter(products)]).to_string()
    }

    /// `counts` are native int32, frame after frame, and so is the result. `options` has the rate.
    #[pyfunction]
    fn board_filters(
        py: Python<'_>,
        counts: &[u8],
        channels: NonZeroUsize,
        options: &str,
    ) -> PyResult<Vec<u8>> {
        let settings = work::settings(options)?;
        let counts = counts.as_chunks().0.iter().copied();
        let counts = Vec::from_iter(counts.map(i32::from_ne_bytes));
        work::run(py, move || {
            let block = meower::exchange::board_filters(counts, channels.get(), &settings)?;
            let filtered = block.counts().iter().copied();
            Ok(filtered.flat_map(i32::to_ne_bytes).collect())
        })
    }

    /// Runs a command, and gives its exit status. `skipped` arguments were the interpreter's own.
    #[pyfunction]
    fn run(
        py: Python<'_>,
        name: &str,
        mut arguments: Vec<OsString>,
        skipped: usize,
    ) -> PyResult<u8> {
        let main = match name {
            "analyze" => commands::analyze::main,
            "convert" => commands::convert::main,
            "rec" => commands::rec::main,
            "sim" => commands::sim::main,
            "view" => commands::view::main,
            _ => return Err(PyValueError::new_err("there is no such command")),
        };
        // Only the raw command line shows which wildcards were quoted.
        if cfg!(windows) {
            arguments = meower_cli::arguments().into_iter().skip(skipped).collect();
        }
        arguments.splice(..arguments.len().min(1), [format!("meower-{name}").into()]);
        let status = py.detach(|| main(arguments));
        std::io::stdout().flush().ok();
        Ok(status)
    }
}

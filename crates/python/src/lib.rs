//! `meower_eeg._native`. The package in `python/` gives it its face; facts cross as JSON.

mod array;
mod file;
mod mne;
mod table;
mod work;

#[pyo3::pymodule]
mod _native {
    use meower_cli::commands;
    use pyo3::{exceptions::PyValueError, prelude::*};
    use std::{ffi::OsString, io::Write};

    #[pymodule_export]
    use crate::{array::board_filters, file::File, table::Batches, work::forget_jobs};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// The names of all options.
    #[pyfunction]
    fn keys() -> Vec<&'static str> {
        meower::Settings::keys().map(|it| it.name).collect()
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

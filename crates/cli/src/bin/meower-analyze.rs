//! `meower-analyze`.

fn main() -> std::process::ExitCode {
    meower_cli::commands::analyze::main(meower_cli::arguments()).into()
}

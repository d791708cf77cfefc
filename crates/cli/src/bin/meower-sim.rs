//! `meower-sim`.

fn main() -> std::process::ExitCode {
    meower_cli::commands::sim::main(meower_cli::arguments()).into()
}

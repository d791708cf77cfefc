//! `meower-convert`.

fn main() -> std::process::ExitCode {
    meower_cli::commands::convert::main(meower_cli::arguments()).into()
}

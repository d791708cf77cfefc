//! `meower-view`.

fn main() -> std::process::ExitCode {
    meower_cli::commands::view::main(meower_cli::arguments()).into()
}

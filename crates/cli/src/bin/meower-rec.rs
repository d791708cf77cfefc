//! `meower-rec`.

fn main() -> std::process::ExitCode {
    meower_cli::commands::rec::main(meower_cli::arguments()).into()
}

//! The `karuta` command.

fn main() -> std::process::ExitCode {
    karuta_cli::main()
}

//! The command, as the tests run it.

fn main() -> std::process::ExitCode {
    karuta_cli::main()
}

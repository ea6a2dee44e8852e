//! The `pyramid` command.

fn main() -> std::process::ExitCode {
    pyramid_codec_cli::main()
}

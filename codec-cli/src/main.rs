//! The `pyramid` command.

use std::io::{stderr, stdout};
use std::process::ExitCode;

fn main() -> ExitCode {
    pyramid_codec_cli::run(std::env::args_os(), &mut stdout(), &mut stderr()).into()
}

//! The `pyramid` command as a function, so that it can be fuzzed in one process.
#![forbid(unsafe_code)]

mod args;
mod commands;
mod console;
mod escape;
mod failure;
mod input;
mod output;
mod overlap;
mod shards;
mod spec;
mod system;

use std::ffi::OsString;
use std::io::{Write, stderr, stdout};
use std::process::ExitCode;

/// The whole program. Unlike [`run`], it handles signals and raises the limit on open files.
#[doc(hidden)]
pub fn main() -> ExitCode {
    system::process::raise_open_file_limit();
    // Without the handler, a later run removes what an interruption leaves.
    drop(system::process::clean_up_on_signals());
    run(std::env::args_os(), &mut stdout(), &mut stderr()).into()
}

/// Runs a command line, whose first word is the program's name, and returns the exit code.
///
/// ```
/// let mut output = Vec::new();
/// let args = ["pyramid", "plan", "simplex:3", "--lost", "0", "--json"];
/// assert_eq!(pyramid_codec_cli::run(args, &mut output, &mut std::io::stderr()), 0);
/// assert!(output.starts_with(br#"{"read":[1,3]"#));
/// ```
pub fn run(
    args: impl IntoIterator<Item = impl Into<OsString> + Clone>,
    out: &mut (dyn Write + Send),
    err: &mut dyn Write,
) -> u8 {
    let args = match args::parse(args.into_iter().map(Into::into).collect()) {
        Ok(args) => args,
        Err(error) => {
            let _ =
                if error.use_stderr() { write!(err, "{error}") } else { write!(out, "{error}") };
            return error.exit_code() as u8;
        }
    };
    let mut console =
        console::Console { out, err, json: args.json, voice: console::Voice::Everything };
    let result = commands::run(args.command, args.backend, &mut console);
    result.unwrap_or_else(|failure| {
        console.error(failure.message);
        failure.status
    }) as u8
}

//! `pyramid man`: one manual page for the command and all its subcommands, made from their arguments.

use clap::{Command, CommandFactory};
use clap_mangen::Man;
use clap_mangen::roff::{Roff, bold, roman};

use crate::args::Args;

/// The page, in the roff that `man` reads.
pub fn page() -> String {
    let mut program = Args::command().disable_help_subcommand(true);
    program.build();
    let mut page = Roff::new();
    let source = concat!("pyramid-codec ", env!("CARGO_PKG_VERSION"));
    page.control("TH", ["PYRAMID", "1", "\"\"", source]);
    page.control("SH", ["NAME"]).text([roman(format!("pyramid - {}", about(&program)))]);
    page.control("SH", ["SYNOPSIS"]).text([bold(usage(&program))]);
    page.control("SH", ["DESCRIPTION"]);
    examples(&mut page, &program);
    page.control("SH", ["OPTIONS"]);
    let mut text = page.render() + &options(&program) + ".SH COMMANDS\n";

    for command in program.get_subcommands() {
        // The options that every subcommand takes stand once, above.
        let command = command.clone().mut_args(|arg| {
            let is_shared = arg.is_global_set() || arg.get_id() == "help";
            arg.hide(is_shared)
        });
        let mut head = Roff::new();
        head.control("SS", [command.get_name()]).text([bold(usage(&command))]);
        head.control("PP", []).text([roman(about(&command) + ".")]);
        let mut tail = Roff::new();
        if command.get_after_help().is_some() {
            examples(tail.control("PP", []), &command);
        }
        text += &(head.to_roff() + &options(&command) + &tail.to_roff());
    }
    text
}

fn about(command: &Command) -> String {
    command.get_about().map(ToString::to_string).unwrap_or_default()
}

fn usage(command: &Command) -> String {
    command.clone().render_usage().to_string().replacen("Usage: ", "", 1)
}

/// The text that ends the command's help. Its lines are laid out already, so `man` must not fill them.
fn examples(page: &mut Roff, command: &Command) {
    let text = command.get_after_help().map(ToString::to_string).unwrap_or_default();
    page.control("nf", []).text([roman(text)]).control("fi", []);
}

/// A paragraph for each argument. clap_mangen writes them as a section, whose heading is left off.
fn options(command: &Command) -> String {
    let mut section = Vec::new();
    Man::new(command.clone()).render_options_section(&mut section).expect("a Vec takes any bytes");
    let section = String::from_utf8_lossy(&section);
    section.split_once(".SH OPTIONS\n").map(|(_, paragraphs)| paragraphs.into()).unwrap_or_default()
}

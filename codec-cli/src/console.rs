//! What the user sees.

use std::fmt::Display;
use std::io::{self, BufWriter, Write};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use serde_json::Value;

use crate::escape;
use crate::failure::{Context, Result};

pub struct Console<'a> {
    pub out: &'a mut (dyn Write + Send),
    pub err: &'a mut dyn Write,
    pub json: bool,
    pub voice: Voice,
}

/// What may be said on standard error, which can be the very stream that data goes to.
#[derive(Clone, Copy, PartialEq)]
pub enum Voice {
    Everything,
    /// Data will follow, unless there is an error.
    Errors,
    /// Data has been written.
    Nothing,
}

impl Console<'_> {
    /// Prints a command's result in the form that was asked for.
    pub fn report(&mut self, text: impl Display, json: Value) -> Result<()> {
        let text = if self.json { escape::json(&json) } else { text.to_string() };
        self.print(text.trim_end())
    }

    pub fn print(&mut self, text: &str) -> Result<()> {
        writeln!(self.out, "{text}")
            .and_then(|()| self.out.flush())
            .cannot("write to", "standard output")
    }

    /// Prints what is too long to be held in memory.
    pub fn stream(&mut self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        let mut out = BufWriter::with_capacity(64 << 10, &mut *self.out);
        write(&mut out).and_then(|()| out.flush()).cannot("write to", "standard output")
    }

    pub fn warn(&mut self, message: impl Display) {
        if self.voice == Voice::Everything {
            let _ = writeln!(self.err, "warning: {message}");
        }
    }

    pub fn error(&mut self, message: impl Display) {
        if self.voice != Voice::Nothing {
            let _ = writeln!(self.err, "error: {message}");
        }
    }
}

/// A bar on standard error, which is drawn only if that is a terminal.
pub fn progress(action: &'static str, bytes: Option<u64>) -> ProgressBar {
    let (bar, template) = match bytes {
        Some(bytes) => {
            (ProgressBar::new(bytes), "{msg} {wide_bar} {bytes}/{total_bytes}, {eta} left")
        }
        None => (ProgressBar::no_length(), "{msg} {bytes}, {bytes_per_sec}"),
    };
    if bar.is_hidden() {
        return bar;
    }
    let style =
        ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    bar.with_style(style).with_message(action).with_finish(ProgressFinish::AndClear)
}

/// Lines up rows of cells in columns.
pub fn table(rows: &[Vec<String>]) -> String {
    let width = |column: usize| {
        rows.iter().filter_map(|row| Some(row.get(column)?.chars().count())).max().unwrap_or(0)
    };
    let widths: Vec<_> = (0..rows.iter().map(Vec::len).max().unwrap_or(0)).map(width).collect();
    let line = |row: &Vec<String>| {
        let cells = row.iter().zip(&widths).map(|(cell, &width)| format!("{cell:width$}  "));
        cells.collect::<String>().trim_end().to_owned() + "\n"
    };
    rows.iter().map(line).collect()
}

pub fn list(items: impl IntoIterator<Item = impl Display>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}

//! A matrix can have a quarter of a billion entries, so its text is written as it is made.

use std::io::{self, Write};

use pyramid_codec::SpecBuf;

use super::c_sizes;
use crate::args::Language;
use crate::console::Console;
use crate::failure::Result;
use crate::spec::build;

fn hex(byte: u8) -> [u8; 2] {
    [byte >> 4, byte & 15].map(|nibble| b"0123456789abcdef"[usize::from(nibble)])
}

pub fn print(spec: &SpecBuf, console: &mut Console<'_>) -> Result<()> {
    let owned = build(spec)?;
    let (code, json) = (owned.as_code(), console.json);
    let (k, n, alpha) = (code.k(), code.n(), code.alpha());
    let rows = code.parity().chunks(k * alpha);
    let rows = rows.map(|row| row.iter().copied().map(hex).collect::<Vec<_>>().into_flattened());
    console.stream(|out| {
        if json {
            write!(out, r#"{{"k":{k},"n":{n},"alpha":{alpha},"parity":["#)?;
            for (index, row) in rows.enumerate() {
                out.write_all(
                    &[if index == 0 { &b"\""[..] } else { b",\"" }, &row, b"\""].concat(),
                )?;
            }
            return writeln!(out, "]}}");
        }
        writeln!(out, "{spec}: k = {k}, n = {n}, alpha = {alpha}")?;
        { rows }.try_for_each(|row| out.write_all(&row).and_then(|()| writeln!(out)))
    })
}

pub fn emit(
    spec: &SpecBuf,
    language: Language,
    name: Option<String>,
    console: &mut Console<'_>,
) -> Result<()> {
    let owned = build(spec)?;
    let mut image = vec![0; owned.as_code().image_len()];
    let len = owned.as_code().write_image(&mut image)?.len();
    let from_spec = spec.to_string().replace(|letter: char| !letter.is_ascii_alphanumeric(), "_");
    let in_c = name.clone().unwrap_or(from_spec.clone());
    let (head, tail) = match language {
        Language::Rust => (
            format!(
                "/// The code `{spec}`, for `Code::from_image`.\n#[rustfmt::skip]\npub const {}: [u8; {len}] = [",
                name.unwrap_or(from_spec.to_uppercase())
            ),
            "];",
        ),
        Language::C => (
            format!(
                "/* The code {spec}, for pyramid_code_from_image. */\nstatic const unsigned char {in_c}[{len}] = {{"
            ),
            "};",
        ),
    };
    console.stream(|out| {
        writeln!(out, "{head}")?;
        image.chunks(16).try_for_each(|bytes| write_line(out, bytes))?;
        writeln!(out, "{tail}")?;
        match language {
            Language::C => c_sizes::write(out, &in_c.to_uppercase(), &owned.as_code()),
            Language::Rust => Ok(()),
        }
    })
}

fn write_line(out: &mut dyn Write, bytes: &[u8]) -> io::Result<()> {
    let cell = |[high, low]: [u8; 2]| [b' ', b'0', b'x', high, low, b','];
    let cells: Vec<_> = bytes.iter().copied().map(hex).map(cell).collect();
    out.write_all(&[b"   ", cells.as_flattened(), b"\n"].concat())
}

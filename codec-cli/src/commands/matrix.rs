use pyramid_codec::{CodeBuf, SpecBuf};
use serde_json::json;

use crate::args::Language;
use crate::console::{Console, list};
use crate::failure::Result;

pub fn print(spec: &SpecBuf, console: &mut Console<'_>) -> Result<()> {
    let owned = CodeBuf::new(spec.as_spec())?;
    let code = owned.as_code();
    let (k, n, alpha) = (code.k(), code.n(), code.alpha());
    let digit = |nibble: u8| char::from(b"0123456789abcdef"[usize::from(nibble)]);
    let hex = |row: &[u8]| row.iter().flat_map(|byte| [byte >> 4, byte & 15]).map(digit).collect();
    let rows: Vec<String> = code.parity().chunks(k * alpha).map(hex).collect();
    console.report(
        format!("{spec}: k = {k}, n = {n}, alpha = {alpha}\n{}", rows.join("\n")),
        json!({"k": k, "n": n, "alpha": alpha, "parity": rows}),
    )
}

pub fn emit(
    spec: &SpecBuf,
    language: Language,
    name: Option<String>,
    console: &mut Console<'_>,
) -> Result<()> {
    let owned = CodeBuf::new(spec.as_spec())?;
    let mut image = vec![0; owned.as_code().image_len()];
    owned.as_code().write_image(&mut image)?;
    let line =
        |bytes: &[u8]| format!("    {},\n", list(bytes.iter().map(|byte| format!("{byte:#04x}"))));
    let (bytes, len) = (image.chunks(16).map(line).collect::<String>(), image.len());
    let from_spec = spec.to_string().replace(|letter: char| !letter.is_ascii_alphanumeric(), "_");
    console.print(&match language {
        Language::Rust => format!(
            "/// The code `{spec}`, for `Code::from_image`.\n#[rustfmt::skip]\npub const {}: [u8; {len}] = [\n{bytes}];",
            name.unwrap_or(from_spec.to_uppercase())
        ),
        Language::C => format!(
            "/* The code {spec}, for pyramid_code_from_image. */\nstatic const unsigned char {}[{len}] = {{\n{bytes}}};",
            name.unwrap_or(from_spec)
        ),
    })
}

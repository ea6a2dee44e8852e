//! Keeping names as text, so that none can steer a terminal or pass for a line of the command's own.
//!
//! `clippy.toml` forbids the other ways to print a path.

use std::ffi::OsStr;
use std::fmt::{self, Display};
use std::path::Path;

use serde_json::Value;

/// Whether a terminal only draws it. Controls, line separators and bidi overrides do more.
fn is_printable(letter: char) -> bool {
    // `escape_debug` knows Unicode's categories. It spares an accent only after another letter.
    let is_spared = || String::from_iter([' ', letter]).escape_debug().nth(1) == Some(letter);
    matches!(letter, ' '..='~') || is_spared()
}

/// A name as it is, or else in quotes and with escapes, such as `"a\nb\xFF"`.
pub fn shown(name: &(impl AsRef<OsStr> + ?Sized)) -> impl Display {
    let name = name.as_ref();
    // With a quote first, it could pass for the escaped form of another name.
    let is_plain = |text: &&str| text.chars().all(is_printable) && !text.starts_with('"');
    fmt::from_fn(move |f| match name.to_str().filter(is_plain) {
        Some(text) => f.write_str(text),
        None => write!(f, "{name:?}"),
    })
}

/// A sentence that has a name somewhere in it.
pub fn sentence(text: &str) -> String {
    replace_unprintable(text, |letter| letter.escape_debug().to_string())
}

/// A name for programs, which must be printed by way of [`json`].
#[expect(clippy::disallowed_methods)]
pub fn json_name(path: &Path) -> Value {
    path.to_string_lossy().into()
}

/// JSON itself escapes only the ASCII controls. The further escapes parse to the same value.
pub fn json(value: &Value) -> String {
    replace_unprintable(&value.to_string(), |letter| {
        letter.encode_utf16(&mut [0; 2]).iter().map(|unit| format!("\\u{unit:04x}")).collect()
    })
}

fn replace_unprintable(text: &str, escape: impl Fn(char) -> String) -> String {
    let mut escaped = String::with_capacity(text.len());
    for letter in text.chars() {
        if is_printable(letter) {
            escaped.push(letter);
        } else {
            escaped += &escape(letter);
        }
    }
    escaped
}

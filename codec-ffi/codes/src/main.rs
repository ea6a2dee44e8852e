//! Turns each `NAME=SPEC` into its part of `pyramid_codes.h`, and of the Rust that `src/compiled.rs` includes.
//!
//! The library's build scripts run this on the machine that builds, so a code may be one that takes a search.

use std::error::Error;
use std::path::Path;
use std::process::ExitCode;

use pyramid_codec_core::{CodeBuf, SpecBuf};

const LIBRARY_HEADER: &str = include_str!("../../include/pyramid.h");
const CALLS: [&str; 5] = ["encode", "verify", "update", "rebuild", "self_test"];

struct Named {
    name: String,
    spec: SpecBuf,
    code: CodeBuf,
}

fn parse(argument: &str, earlier: &[Named]) -> Result<Named, Box<dyn Error>> {
    let (name, spec) =
        argument.split_once('=').ok_or("it must be NAME=SPEC, such as raid=raid6:8")?;
    let is_word = name.bytes().all(|byte| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'_'));
    if name.is_empty() || !is_word {
        return Err(
            "the name before the first = must be lower-case letters, digits and underscores".into(),
        );
    } else if earlier.iter().any(|other| other.name == name) {
        return Err("another code has that name".into());
    }
    let mut functions = CALLS.iter().map(|call| format!("pyramid_{name}_{call}"));
    if let Some(function) =
        functions.find(|function| LIBRARY_HEADER.contains(&format!(" {function}(")))
    {
        return Err(format!("the library has a {function} already, so choose another name").into());
    }
    let spec: SpecBuf = spec.parse()?;
    Ok(Named { name: name.into(), code: CodeBuf::new(spec.as_spec())?, spec })
}

fn header(codes: &[Named]) -> String {
    let parts = codes.iter().map(|Named { name, spec, code }| {
        let code = code.as_code();
        include_str!("code.h")
            .replace("@SPEC@", &spec.to_string())
            .replace("@NAME@", name)
            .replace("@UPPER@", &name.to_uppercase())
            .replace("@K@", &code.k().to_string())
            .replace("@N@", &code.n().to_string())
            .replace("@ALPHA@", &code.alpha().to_string())
    });
    include_str!("frame.h").replace("@CODES@", &String::from_iter(parts))
}

fn rust(codes: &[Named]) -> Result<String, Box<dyn Error>> {
    let mut text = String::new();
    for Named { name, code, .. } in codes {
        let room = &mut vec![0; code.as_code().image_len()];
        let functions = CALLS.map(|call| format!("pyramid_{name}_{call}")).join(", ");
        text += &format!("c_calls!({functions}, &{:?});\n", code.as_code().write_image(room)?);
    }
    Ok(text)
}

/// A file that is left alone makes nothing be built again.
fn write_if_changed(path: &Path, text: &str) -> Result<(), String> {
    if std::fs::read_to_string(path).is_ok_and(|old| old == text) {
        return Ok(());
    }
    std::fs::write(path, text).map_err(|error| format!("cannot write {}: {error}", path.display()))
}

fn run() -> Result<(), Box<dyn Error>> {
    let mut arguments = std::env::args_os().skip(1);
    let folder = arguments.next().ok_or("usage: pyramid-codec-codes FOLDER NAME=SPEC...")?;
    let (folder, mut codes) = (Path::new(&folder), Vec::new());
    for argument in arguments {
        let argument = argument.to_string_lossy();
        let named = parse(&argument, &codes);
        codes
            .push(named.map_err(|cause| format!("cannot compile the code `{argument}`: {cause}"))?);
    }
    std::fs::create_dir_all(folder)
        .map_err(|error| format!("cannot make {}: {error}", folder.display()))?;
    write_if_changed(&folder.join("codes.rs"), &rust(&codes)?)?;
    Ok(write_if_changed(&folder.join("pyramid_codes.h"), &header(&codes))?)
}

fn main() -> ExitCode {
    match run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("{error}");
            ExitCode::from(2)
        }
    }
}

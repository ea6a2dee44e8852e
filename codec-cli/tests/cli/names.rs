//! A file's name is only ever text, whatever bytes it has.

use std::ffi::{OsStr, OsString};
use std::fs;
use std::os::unix::ffi::OsStrExt;

use serde_json::Value;

use crate::damage::with_label;
use crate::{Site, said};

/// With ESC, BEL, CR, LF, DEL, a C1 control, a bidi override, a line separator and a tag character.
const TEXT: &str = "x\x1b[2J\x07\r\nAll shards are intact.\n\x7f\u{9b}\u{202e}\u{2028}\u{e0041}y";
const SHOWN: &str = r"\nAll shards are intact.\n\u{7f}\u{9b}\u{202e}\u{2028}\u{e0041}y\xFF";

fn name() -> OsString {
    OsStr::from_bytes(&[TEXT.as_bytes(), b"\xff"].concat()).into()
}

#[track_caller]
fn assert_is_text(said: &str) {
    assert!(
        said.chars().all(|letter| matches!(letter, ' '..='~' | '\n' | '…' | '\u{fffd}')),
        "{said:?}"
    );
    assert!(!said.contains("\nAll shards are intact.\n"), "{said:?}");
}

impl Site {
    /// As `run`, with the name in place of each `@`.
    #[track_caller]
    fn run_named(&self, status: i32, line: &str) -> String {
        let words = line
            .split(' ')
            .map(|word| Vec::from_iter(word.split('@').map(OsStr::new)).join(name().as_os_str()));
        let said = said(status, &self.command("").args(words).output().unwrap());
        assert_is_text(&said);
        said
    }
}

#[test]
fn every_command_escapes_a_name() {
    let site = Site::new("rs:2+2", 5000);
    site.encode_older("rs:2+2");
    let shows = |status, line: &str| {
        let said = site.run_named(status, line);
        assert!(said.contains(SHOWN), "{line}: {said}");
    };
    shows(0, "encode in --code 2+2 --out @ --out @2");
    shows(2, "encode in --code 2+2 --out @");
    shows(2, "encode in --code 2+2 --out @3 --out @3");
    shows(2, "encode @ --code 2+2 --out t");
    shows(4, "encode @absent --code 2+2 --out t");
    shows(0, "decode s --out @out");
    shows(2, "decode s --out @out");
    shows(2, "decode @ @2 --out @/shard-000.pyr --force");
    shows(0, "demo @out --code 2+1");
    shows(2, "repair @out");
    shows(3, "verify @ @2 older");
    let first = site.path("").join(name()).join("shard-000.pyr");
    fs::write(&first, &fs::read(&first).unwrap()[..500]).unwrap();
    shows(1, "verify @ @2 @absent");
    shows(0, "repair @ @2");
    fs::copy(site.path("older/shard-000.pyr"), &first).unwrap();
    shows(0, "repair @ @2");
}

#[test]
fn a_usage_error_escapes_the_word_that_it_quotes() {
    for line in ["@", "verify s --@", "encode in @ --code 2+1 --out s", "man @"] {
        Site::empty().run_named(2, line);
    }
    for line in ["matrix", "verify s --hash", "verify s --backend", "completions"] {
        let said = said(2, &Site::empty().command(line).arg(TEXT).output().unwrap());
        assert_is_text(&said);
        assert!(said.contains(r"\nAll shards are intact.\n"), "{said}");
    }
}

#[test]
fn json_is_text_and_parses_to_the_name() {
    let site = Site::new("rs:2+1", 5000);
    site.edit(1, |bytes| bytes.truncate(500));
    fs::rename(site.shard(1), site.path("s").join(name())).unwrap();
    for (status, line, field) in [(1, "verify s", "damaged"), (0, "repair s", "repaired")] {
        let output = site.command(line).arg("--json").output().unwrap();
        assert_is_text(&said(status, &output));
        let report: Value = serde_json::from_slice(&output.stdout).unwrap();
        assert_eq!(report[field][0]["path"], format!("s/{TEXT}\u{fffd}"));
    }
}

#[test]
fn the_spec_in_a_label_is_text() {
    let site = with_label(80, "\x1b\n\u{9b}ab".as_bytes());
    for line in ["verify s", "verify s --hash 0000"] {
        assert!(site.run_named(3, line).contains(r"\u{1b}\n\u{9b}ab"));
    }
}

#[test]
fn an_ordinary_name_is_left_as_it_is() {
    let site = Site::new("rs:2+1", 10);
    for name in ["Bob's \"a\\b\"", "cafe\u{301} é", "写真", "हिन्दी", "שלום"] {
        let said = said(0, &site.command("decode s --out").arg(name).output().unwrap());
        assert!(said.contains(&format!("to {name};")), "{said}");
    }
}

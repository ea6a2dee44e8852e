//! The walk-through in `docs/rust.md` is an example's code, and that runs.

#[path = "../examples/walkthrough.rs"]
mod example;

#[test]
fn it_runs() {
    example::main().unwrap();
}

#[test]
fn the_page_shows_that_program() {
    let blocks =
        include_str!("../docs/rust.md").split("```").filter_map(|text| text.strip_prefix("rust"));
    let is_shown = |line: &&str| !line.is_empty() && !line.starts_with("//");
    let shown: Vec<_> = blocks.flat_map(str::lines).map(str::trim).filter(is_shown).collect();
    let (imports, rest) =
        shown.split_at(shown.iter().take_while(|line| line.starts_with("use ")).count());
    let start = "pub(crate) fn main() -> Result<(), Box<dyn std::error::Error>> {";
    let expected = [imports, &[start], rest, &["Ok(())", "}"]].concat();
    let program =
        include_str!("../examples/walkthrough.rs").lines().map(str::trim).filter(is_shown);
    assert_eq!(program.collect::<Vec<_>>(), expected);
}

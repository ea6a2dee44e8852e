//! The format of the files in `fuzz/seeds/`: each line is an input in hexadecimal, or starts with `#`.

/// Each input of such a file, with the number of its line. Panics at a line that is malformed.
pub fn parse(text: &str) -> impl Iterator<Item = (usize, Vec<u8>)> {
    (1..).zip(text.lines()).filter(|(_, line)| !line.starts_with('#')).map(|(number, line)| {
        let byte = |at| u8::from_str_radix(line.get(at..at + 2)?, 16).ok();
        let bytes: Option<_> = (0..line.len()).step_by(2).map(byte).collect();
        (number, bytes.unwrap_or_else(|| panic!("line {number} of the seeds is not hexadecimal")))
    })
}

//! Constants that are at least what each size query of the C library gives for a code, on any target.

use std::io::{self, Write};

use pyramid_codec::Code;

/// More than the handle that a plan starts with.
const HANDLE: usize = 128;

/// The bytes of a `size_t` where that is longest.
const WORD: usize = 8;

pub fn write(out: &mut dyn Write, name: &str, code: &Code<'_>) -> io::Result<()> {
    let sizes = code.sizes();
    let plan = HANDLE + sizes.workspace + sizes.operands;
    // A scrub lists the shards that it rebuilds, and then plans that.
    let scrub = sizes.diagnose.max(plan + (code.m() + 2) * WORD);
    // The fragments that a call writes are sorted in its memory, by their two ends.
    let by_fragments = |len: usize| format!("({len} + {} * ((fragments) + 1))", 2 * WORD);
    writeln!(
        out,
        "\n/* Enough memory for its calls, on any target. A plan may have up to n - k outputs. */"
    )?;
    for (constant, value) in [
        ("SCRATCH_SIZE", sizes.one_pass.to_string()),
        ("PLAN_SIZE", plan.to_string()),
        ("PLAN_WRITE_SIZE", (HANDLE + sizes.write_workspace + sizes.write_operands).to_string()),
        ("FRAGMENTS_SIZE(fragments)", by_fragments(sizes.run_fragments)),
        ("VERIFY_SIZE", sizes.mismatches.to_string()),
        ("SCRUB_SIZE", scrub.to_string()),
        ("CORRECT_SIZE", sizes.correct.to_string()),
        ("CORRECT_FRAGMENTS_SIZE(fragments)", by_fragments(sizes.correct)),
    ] {
        writeln!(out, "#define {name}_{constant} {value}")?;
    }
    Ok(())
}

//! The report of a whole run of `qualify`.

use std::fs;
use std::path::Path;

use serde_json::{Map, Value, json};

use crate::Outcome;

/// The steps whose results are short enough to print.
const PRINTED: [&str; 4] = ["adapter", "resident", "streams", "choice"];

/// The file `steps` has a line for each step: its name, its exit status and its seconds. What it
/// printed is in `NAME.out`, and its errors are in `NAME.err`.
pub fn write(folder: &Path) -> Outcome<()> {
    let (mut report, mut outcomes) = (Map::new(), Vec::new());
    for line in fs::read_to_string(folder.join("steps"))?.lines() {
        let [name, status, seconds] = line.split(' ').collect::<Vec<_>>()[..] else {
            return Err(format!("{line:?} is not a step").into());
        };
        let read = |ending| fs::read(folder.join(format!("{name}.{ending}")));
        let (output, errors) = (read("out")?, read("err")?);
        // A test prints no JSON, and a step that was stopped may end in half a line.
        let values = serde_json::Deserializer::from_slice(&output).into_iter::<Value>();
        let results = Vec::from_iter(values.map_while(Result::ok));
        let outcome = match status {
            "0" => "passed",
            "124" | "137" => "ran out of time",
            _ => "failed",
        };
        if PRINTED.contains(&name) {
            print_table(&results);
        }
        let seconds: u64 = seconds.parse()?;
        outcomes.push(json!({"step": name, "outcome": outcome, "seconds": seconds}));
        let errors = String::from_utf8_lossy(&errors);
        let step =
            json!({"outcome": outcome, "seconds": seconds, "results": results, "errors": errors});
        report.insert(name.into(), step);
    }
    print_table(&outcomes);
    Ok(fs::write(folder.join("report.json"), serde_json::to_string_pretty(&report)?)?)
}

/// Each row is an object with the same keys.
fn print_table(rows: &[Value]) {
    let rows = Vec::from_iter(rows.iter().filter_map(Value::as_object));
    let Some(first) = rows.first() else { return };
    let text = |value: &Value| match (value.as_str(), value.as_f64().filter(|_| value.is_f64())) {
        (Some(text), _) => text.to_owned(),
        (_, Some(number)) if number >= 100.0 => format!("{number:.0}"),
        (_, Some(number)) => format!("{number:.2}"),
        _ => value.to_string(),
    };
    let mut lines = vec![Vec::from_iter(first.keys().cloned())];
    lines.extend(rows.iter().map(|row| row.values().map(text).collect()));
    let width = |column: usize| lines.iter().map(|line| line[column].len()).max().unwrap_or(0);
    println!();
    for line in &lines {
        let cells =
            line.iter().enumerate().map(|(column, cell)| format!("{cell:0$}", width(column)));
        println!("{}", Vec::from_iter(cells).join("  ").trim_end());
    }
}

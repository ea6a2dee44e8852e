use pyramid_codec::{Analysis, Failures, SpecBuf, Strategy};
use serde_json::{Value, json};

use crate::console::{Console, table};
use crate::failure::Result;
use crate::spec::{build, check_room};

const LEGEND: &str = "
Overheads are the mean shards read, and then the most, over recoverable patterns: to get one data shard
(1 if it is alive), and to rebuild all that was lost. ~ marks a sample, and <= a search that was cut short.";

struct Subject<'a> {
    spec: &'a SpecBuf,
    k: usize,
    n: usize,
    alpha: usize,
    analysis: Analysis,
}

pub fn run(specs: &[SpecBuf], strategy: Strategy, console: &mut Console<'_>) -> Result<()> {
    let mut subjects = Vec::new();
    for spec in specs {
        let owned = build(spec)?;
        let code = owned.as_code();
        check_room(spec, code, 0)?;
        let analysis = Analysis::new(code, strategy)?;
        subjects.push(Subject { spec, k: code.k(), n: code.n(), alpha: code.alpha(), analysis });
    }
    let report = match &subjects[..] {
        [only] => to_json(only),
        several => several.iter().map(to_json).collect(),
    };
    console.report(to_table(&subjects) + LEGEND, report)
}

fn to_json(Subject { spec, k, n, alpha, analysis }: &Subject<'_>) -> Value {
    let level = |level: &Failures| {
        json!({
            "patterns": level.patterns,
            "recoverable": level.recoverable,
            "read_overhead": level.read_overhead,
            "recovery_overhead": level.recovery_overhead,
            "max_read_overhead": level.max_read_overhead,
            "max_recovery_overhead": level.max_recovery_overhead,
            "planned": level.planned,
            "exact": level.exact,
            "sampled": !level.enumerated,
        })
    };
    json!({
        "code": spec.to_string(),
        "k": k,
        "n": n,
        "alpha": alpha,
        "storage_overhead": analysis.storage_overhead,
        "distance": analysis.distance,
        "distance_exact": analysis.distance_is_exact,
        "distance_bound": analysis.distance_bound,
        "locality": analysis.locality,
        "data_locality": analysis.data_locality,
        "failures": Value::from_iter(analysis.failures.iter().map(level)),
    })
}

fn to_table(subjects: &[Subject<'_>]) -> String {
    let mut rows = Vec::new();
    let mut row = |name: &str, cell: &dyn Fn(&Subject<'_>) -> Option<String>| {
        let cells = subjects.iter().map(|subject| cell(subject).unwrap_or("-".into()));
        rows.push([name.into()].into_iter().chain(cells).collect());
    };
    row("", &|s| Some(s.spec.to_string()));
    row("data, all shards", &|s| Some(format!("{}, {}", s.k, s.n)));
    row("storage overhead", &|s| Some(format!("{:.3}", s.analysis.storage_overhead)));
    row("locality of data", &|s| Some(s.analysis.data_locality?.to_string()));
    row("locality of all", &|s| Some(s.analysis.locality?.to_string()));
    row("distance", &|s| {
        Some(format!(
            "{}{}",
            if s.analysis.distance_is_exact { "" } else { ">=" },
            s.analysis.distance
        ))
    });
    row("  bound at that locality", &|s| Some(s.analysis.distance_bound?.to_string()));
    for lost in 1..subjects.iter().map(|s| s.analysis.failures.len()).max().unwrap_or(0) {
        let level = |s: &Subject<'_>| s.analysis.failures.get(lost).copied();
        let overhead = |level: Failures, mean: Option<f64>, most: Option<f64>| {
            let is_whole = level.enumerated && level.planned == level.recoverable;
            let mark = [(level.exact, ""), (is_whole, "<="), (true, "~")];
            let (mark, most) = (mark.iter().find(|mark| mark.0)?.1, (most? * 1e3).round() / 1e3);
            Some(format!("{mark}{:.3}, most {mark}{most}", mean?))
        };
        row(&format!("{lost} lost: recoverable"), &|s| {
            let Failures { recoverable, patterns, enumerated, .. } = level(s)?;
            let share = 100.0 * recoverable as f64 / patterns as f64;
            Some(format!(
                "{}{share:.2}% ({recoverable}/{patterns})",
                if enumerated { "" } else { "~" }
            ))
        });
        row("  read overhead", &|s| {
            overhead(level(s)?, level(s)?.read_overhead, level(s)?.max_read_overhead)
        });
        row("  recovery overhead", &|s| {
            overhead(level(s)?, level(s)?.recovery_overhead, level(s)?.max_recovery_overhead)
        });
    }
    table(&rows)
}

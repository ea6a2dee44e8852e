//! Specs as people type them, and what to say when one names no code.

use pyramid_codec::{Code, CodeBuf, Error, MAX_SHARDS, Spec, SpecBuf, SpecError};
use pyramid_codec_core::internal::Notation;

use crate::failure::{Failure, Result, Status};

/// What the matrix and the planner may take, so that the whole process fits in 1 GB.
const MOST_MEMORY: usize = 800_000_000;

/// The library's grammar, and `10+4` for `rs:10+4`.
pub fn parse(text: &str) -> std::result::Result<SpecBuf, String> {
    let is_bare = text.split_once('+').is_some_and(|(k, _)| k.trim().parse::<u64>().is_ok());
    let full = if is_bare { format!("rs:{text}") } else { text.into() };
    full.parse().map_err(|error| match error {
        Error::Spec(SpecError::Syntax { at, expected }) if is_bare => {
            let at = at.saturating_sub("rs:".len());
            explain(&full, Error::Spec(SpecError::Syntax { at, expected }))
        }
        error => explain(&full, error),
    })
}

pub fn build(spec: &SpecBuf) -> Result<CodeBuf> {
    CodeBuf::new(spec.as_spec())
        .map_err(|error| Status::Usage.because(explain(&spec.to_string(), error)))
}

pub fn too_large(spec: &SpecBuf, rule: String) -> Failure {
    let advice = "choose a smaller n or d, for example msr:17,8,15";
    Status::Usage.because(format!("{spec} is too large: {rule}; {advice}"))
}

/// Refuses a code if a plan for `wanted` of its shards would not fit in memory.
pub fn check_room(spec: &SpecBuf, code: Code<'_>, wanted: usize) -> Result<()> {
    let workspace = code.workspace_len(wanted.min(code.n()));
    let plan = workspace.saturating_sub(code.workspace_len(0));
    let needed = code.parity().len().saturating_add(workspace).saturating_add(plan);
    if needed <= MOST_MEMORY {
        return Ok(());
    }
    let [needed, most] = [needed, MOST_MEMORY].map(|bytes| bytes / 1_000_000);
    Err(too_large(spec, format!("this would take {needed} MB of memory, and the limit is {most}")))
}

/// One way to read a spelling.
struct Meaning {
    spec: String,
    /// When it is the right one.
    case: String,
}

fn meaning(spec: String, case: &str) -> Meaning {
    Meaning { spec, case: case.into() }
}

fn explain(text: &str, error: Error) -> String {
    let text = text.trim().to_ascii_lowercase();
    let family = text.split(|letter: char| !letter.is_ascii_alphabetic()).next().unwrap_or("");
    let mut meanings = match error {
        Error::Spec(SpecError::Syntax { .. }) => foreign(family, &text),
        Error::Spec(SpecError::TooLargeToSearch { .. }) => {
            uniform(family, &text).into_iter().chain(basic_pyramid(family, &text)).collect()
        }
        _ => Vec::new(),
    };
    meanings.retain(|meaning| meaning.spec.parse::<SpecBuf>().is_ok());
    let lines = meanings.iter().map(|Meaning { spec, case }| format!("\n  write {spec} {case}"));
    let examples = Notation::all_examples().map(|example| example.spec);
    let has_form = text.contains("form");
    let mut own = examples.filter(|spec| spec.starts_with(family));
    let example = own.clone().find(|spec| spec.contains("form") == has_form).or_else(|| own.next());
    format!(
        "{error}{}\nAn example of a spec is {}; `pyramid --help` lists the families.",
        lines.collect::<String>(),
        example.unwrap_or(Notation::ReedSolomon.examples()[0].spec)
    )
}

/// The numbers in `text`, up to the first that is too large to count shards.
fn numbers(text: &str) -> Vec<usize> {
    let runs = text.split(|letter: char| !letter.is_ascii_digit()).filter(|run| !run.is_empty());
    runs.map_while(|run| run.parse().ok().filter(|&number| number <= MAX_SHARDS)).collect()
}

/// The number in `name=number`.
fn named(text: &str, name: char) -> Option<usize> {
    let mut pieces = text.match_indices('=').map(|(at, _)| text.split_at(at));
    let (_, value) = pieces.find(|(before, _)| before.trim_end().ends_with(name))?;
    numbers(value).first().copied()
}

fn reed_solomon(k: usize, m: usize) -> Meaning {
    meaning(format!("rs:{k}+{m}"), &format!("for {k} data shards and {m} parities"))
}

/// What the notations of papers and of other systems are likely to mean.
fn foreign(family: &str, text: &str) -> Vec<Meaning> {
    match ['n', 'k', 'm', 'd'].map(|name| named(text, name)) {
        [Some(n), Some(k), _, Some(d)] => {
            return vec![meaning(format!("msr:{n},{k},{d}"), "for MSR")];
        }
        [_, Some(k), Some(m), _] => return vec![reed_solomon(k, m)],
        [Some(n), Some(k), ..] if n > k => return vec![reed_solomon(k, n - k)],
        _ => {}
    }
    match (family, &numbers(text)[..]) {
        ("ec", &[m]) => {
            let sets = [16, 12, 8, 6, 4].into_iter().filter(|&drives| drives >= 2 * m);
            let case = |drives| format!("for MinIO's {m} parities in a set of {drives} drives");
            sets.map(|drives| meaning(format!("rs:{}+{m}", drives - m), &case(drives))).collect()
        }
        ("lrc", _) if text.contains("uni") => uniform(family, text).into_iter().collect(),
        ("lrc", &[a, b, c]) => {
            let mut all =
                vec![meaning(format!("lrc:{a},{b},{c}"), "if that is k, groups, globals")];
            let mut by_locality = |k: usize, parities: Option<usize>, case| {
                let groups = k.div_ceil(c.max(1));
                let globals = parities.and_then(|parities| parities.checked_sub(groups));
                all.extend(
                    globals.map(|globals| meaning(format!("lrc:{k},{groups},{globals}"), case)),
                );
            };
            by_locality(b, a.checked_sub(b), "if that is n, k, the size of a group");
            by_locality(a, Some(b), "if that is k, n-k, the size of a group");
            all
        }
        ("msr", &[n, k, d]) => vec![meaning(format!("msr:{n},{k},{d}"), "if that is n, k, d")],
        ("less", &[n, k, alpha]) if n > k && !text.contains('+') => {
            vec![meaning(format!("less:{k}+{},alpha={alpha}", n - k), "if that is n, k, alpha")]
        }
        ("raid", &[level, k]) => {
            vec![meaning(format!("raid{level}:{k}"), "if that counts the data")]
        }
        ("xor", &[k, 1, ..]) => vec![meaning(format!("raid5:{k}"), "for one XOR parity")],
        ("rs", &[k, m, ..]) if text.starts_with("rs-") => {
            let hdfs = meaning(format!("rs:{k}+{m},matrix=isal-cauchy"), "for the matrix of HDFS");
            vec![reed_solomon(k, m), hdfs]
        }
        ("" | "rs" | "ec" | "reed", &[a, b]) if a > b && !text.contains('+') => {
            vec![reed_solomon(b, a - b), reed_solomon(a, b)]
        }
        ("" | "rs" | "ec" | "reed", &[a, b]) if a < b && !text.contains('+') => {
            vec![reed_solomon(a, b), reed_solomon(a, b - a)]
        }
        ("" | "rs" | "ec" | "reed", &[k, m]) => vec![reed_solomon(k, m)],
        _ => Vec::new(),
    }
}

/// The uniform form of an LRC.
fn uniform(family: &str, text: &str) -> Option<Meaning> {
    let ("lrc", &[k, groups, globals]) = (family, &numbers(text)[..]) else { return None };
    let spec = Spec::uniform_lrc(k, groups, globals).to_string();
    Some(meaning(spec, "for as many parities, with a group for every shard"))
}

/// The basic Pyramid code with the same groups.
fn basic_pyramid(family: &str, text: &str) -> Vec<Meaning> {
    let spec = match (family, &numbers(text)[..]) {
        ("lrc", &[k, groups @ 1..=MAX_SHARDS, globals]) if groups <= k => {
            let start = |group: usize| group * (k / groups) + group.min(k % groups);
            let locals = (0..groups).map(|at| format!(",{}-{}", start(at), start(at + 1) - 1));
            format!("pyramid:{k}{},0-{}x{globals}", locals.collect::<String>(), k - 1)
        }
        _ => text.replacen("mr", "pyramid", 1),
    };
    let spec = spec.parse::<SpecBuf>().map(|spec| spec.to_string());
    spec.into_iter().map(|spec| meaning(spec, "for the same groups and parities")).collect()
}

use std::fs::File;
use std::io::Read;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use pyramid_codec::{Backend, Codec, Error, Request, Spec, SpecBuf};
use serde_json::json;

use crate::console::{Console, table};
use crate::escape::shown;
use crate::failure::{Context, Result, Status};
use crate::spec::{build, too_large};

const MOST_BYTES: u64 = 64 << 20;
/// A stripe is held twice, so a code with much parity takes only the start of the file.
const MOST_STRIPE_LEN: usize = 256 << 20;
/// A back end's tables take up to 64 bytes for each entry of a matrix.
const MOST_MATRIX_LEN: usize = 2 << 20;
const CODES: [&str; 9] = [
    "rs:10+4",
    "raid6:8",
    "lrc:12,2,2",
    "pyramid:12,0-5x2,6-11x2,0-11x2",
    "mr:12,0-5x2,6-11x2,0-2+6-8,3-5+9-11",
    "simplex:3",
    "msr:17,8,15",
    "less:10+4",
    "lrc:48,4,3,form=uniform",
];

pub fn run(
    file: Option<PathBuf>,
    mut specs: Vec<SpecBuf>,
    backend: Backend,
    console: &mut Console<'_>,
) -> Result<()> {
    let path = file.map_or_else(|| std::env::current_exe().cannot("find", "this program"), Ok)?;
    let mut bytes = Vec::new();
    File::open(&path)
        .and_then(|file| file.take(MOST_BYTES).read_to_end(&mut bytes))
        .cannot("read", &path)?;
    if specs.is_empty() {
        specs = CODES.into_iter().map(str::parse).collect::<std::result::Result<_, _>>()?;
    }
    let head = ["code", "storage", "encode", "one repair reads", "repair", "then lost and rebuilt"];
    let (mut rows, mut reports) = (vec![head.map(String::from).to_vec()], Vec::new());
    let name = Codec::new(Spec::raid5(2).into())?.with_backend(backend)?.backend().name();
    for spec in specs {
        if spec.as_spec().layout().is_err() && spec.as_spec().build_len()? > MOST_MATRIX_LEN {
            let rule = format!("the demo takes a matrix of at most {MOST_MATRIX_LEN} entries");
            return Err(too_large(&spec, rule));
        }
        let codec = Codec::from_code(build(&spec)?.as_code())?.with_backend(backend)?;
        let (k, n) = (codec.code().k(), codec.code().n());
        let Trial { encode, repair, reads, lost } = trial(&codec, &bytes)?;
        rows.push(vec![
            spec.to_string(),
            format!("{:.2}x", n as f64 / k as f64),
            format!("{encode:.1} GB/s"),
            format!("{reads} shards, k = {k}"),
            format!("{repair:.1} GB/s"),
            format!("{lost} of {n} shards"),
        ]);
        reports.push(json!({
            "code": spec.to_string(), "encode_gb_per_s": encode, "repair_gb_per_s": repair,
            "transfer": reads, "rebuilt": lost,
        }));
    }
    let adapter =
        (backend == Backend::Gpu).then(super::backends::adapter).and_then(|found| found.ok());
    let place = adapter.map_or(name.into(), |adapter| format!("{name} ({adapter})"));
    let (len, table) = (bytes.len(), table(&rows));
    console.report(
        format!("{len} bytes of {}, on back end {place}\n\n{table}\nEvery shard came back byte for byte.", shown(&path)),
        json!({"length": len, "backend": name, "codes": reports}),
    )
}

struct Trial {
    /// GB/s of data encoded, and of the shard repaired.
    encode: f64,
    repair: f64,
    reads: f64,
    lost: usize,
}

fn trial(codec: &Codec, bytes: &[u8]) -> Result<Trial> {
    let code = codec.code();
    let bytes = &bytes[..bytes.len().min(MOST_STRIPE_LEN / code.n() * code.k())];
    let len = bytes.len().div_ceil(code.k() * code.alpha()).max(1) * code.alpha();
    let mut stripe = vec![vec![0; len]; code.n()];
    stripe
        .iter_mut()
        .zip(bytes.chunks(len))
        .for_each(|(shard, part)| shard[..part.len()].copy_from_slice(part));
    let (data, parity) = stripe.split_at_mut(code.k());
    let encode = speed(bytes.len(), || codec.encode(data, parity))?;

    let (plan, mut damaged) = (codec.plan(&Request::new(&[0]))?, stripe.clone());
    damaged[0].fill(0xff);
    let repair = speed(len, || plan.run_in_place(&mut damaged))?;
    let is_repaired = damaged == stripe;

    let lost: Vec<_> =
        (0..code.tolerance()).map(|index| index * code.n() / code.tolerance()).collect();
    lost.iter().for_each(|&shard| damaged[shard].fill(0xff));
    codec.rebuild(&mut damaged, &lost)?;
    if !is_repaired || damaged != stripe {
        return Err(Status::Unrecoverable
            .because("a rebuilt shard is wrong; do not use this back end here"));
    }
    Ok(Trial { encode, repair, reads: plan.plan().transfer(), lost: lost.len() })
}

/// The GB/s of the fastest of a few runs.
fn speed(bytes: usize, mut work: impl FnMut() -> std::result::Result<(), Error>) -> Result<f64> {
    let (first, mut fastest) = (Instant::now(), Duration::MAX);
    while fastest == Duration::MAX || first.elapsed() < Duration::from_millis(30) {
        let start = Instant::now();
        work()?;
        fastest = fastest.min(start.elapsed());
    }
    Ok(bytes as f64 / fastest.as_nanos().max(1) as f64)
}

//! Construction against Hall's condition, and plans against brute force.

use arbitrary::{Result, Unstructured};
use pyramid_codec::{Code, CodeBuf, Family, Request, SpecBuf, Strategy};

use crate::draw;
use crate::oracle::{self, Span};
use crate::uniform::Definition;

/// Checks one case.
pub fn check(bytes: &[u8]) -> Result<()> {
    let u = &mut Unstructured::new(bytes);
    if u.ratio(1, 4)? {
        return construction(u);
    }
    let codec = draw::codec(u, 6)?;
    let code = codec.code();
    if code.n() > 12 || code.d().is_some() {
        return Ok(());
    }
    let lost = draw::shards(u, code.n(), code.m() + 1)?;
    let want = if u.arbitrary()? { draw::shards(u, code.n(), 3)? } else { lost.clone() };
    let is_weighted: bool = u.arbitrary()?;
    let cost = |_| Ok(if is_weighted { *u.choose(&[1, 0, 2, 3, 5, 100, u32::MAX])? } else { 1 });
    let costs: Vec<_> = (0..code.n()).map(cost).collect::<Result<_>>()?;
    let request = Request::new(&lost)
        .want(&want)
        .strategy(*u.choose(&[Strategy::FewestReads, Strategy::Native])?);
    let plan = codec.plan(&if is_weighted { request.costs(&costs) } else { request });
    let lowest = oracle::lowest_cost(code, &lost, &want, &costs);
    assert_eq!(plan.is_ok(), lowest.is_some());
    if let (Ok(prepared), Some(lowest)) = (plan, lowest) {
        let (plan, stripe) = (prepared.plan(), oracle::stripe(code, 3, &mut draw::rng(u)?));
        oracle::check_rebuild(&prepared, &stripe, &lost).unwrap();
        let reads = || plan.inputs().iter().map(|&shard| usize::from(shard));
        let (span, total) =
            (Span::of(code, reads()), reads().map(|shard| u64::from(costs[shard])).sum::<u64>());
        assert!(want.iter().all(|&shard| span.gives(code, shard)));
        if plan.transfer() < reads().count() as f64 {
            let ranges = reads().zip(plan.read_ranges(code.alpha()).unwrap());
            let total: u64 =
                ranges.map(|(shard, parts)| u64::from(costs[shard]) * parts.len() as u64).sum();
            assert!(
                total < lowest * code.alpha() as u64,
                "parts cost {total}, and shards {lowest}"
            );
            return Ok(());
        }
        // Only a simplex code's repair by pairs may read more, and then it says so.
        assert!(plan.is_minimal() || code.family() == Family::Simplex);
        assert!(!plan.is_minimal() || total == lowest, "{total} where {lowest} will do");
    }
    Ok(())
}

fn survives(code: Code<'_>, lost: &[usize]) -> bool {
    let span = Span::of(code, oracle::live(code, lost));
    lost.iter().all(|&shard| span.gives(code, shard))
}

fn construction(u: &mut Unstructured<'_>) -> Result<()> {
    let spec: SpecBuf = match u.arbitrary()? {
        true => draw::overlapping(u, 7)?.parse().unwrap(),
        false => draw::spec(u, 40)?,
    };
    let owned = CodeBuf::new(spec.as_spec()).unwrap();
    if owned.as_code().family() == Family::UniformLrc {
        return uniform(owned.as_code(), u);
    }
    let (code, Ok(layout)) = (owned.as_code(), spec.as_spec().layout()) else { return Ok(()) };
    let (rng, is_best) = (&mut draw::rng(u)?, code.family() != Family::Pyramid);
    for _ in 0..20 {
        let lost = oracle::random_pattern(rng, code.n(), code.m().min(8));
        let possible = oracle::has_matching(&layout, &lost);
        assert_eq!(layout.assign(&lost).unwrap().is_some(), possible);
        assert!(survives(code, &lost) == possible || (possible && !is_best), "{spec}: {lost:?}");
    }
    if code.n() <= 10 {
        // With one coefficient changed, the checker must agree with trying every pattern.
        let mut rows = code.parity().to_vec();
        let at = u.choose_index(rows.len())?;
        rows[at] = if rows[at] == 0 { 0 } else { u.arbitrary()? };
        let code = Code::custom(code.k(), code.alpha(), &rows).unwrap();
        let is_weak =
            |lost: &Vec<usize>| oracle::has_matching(&layout, lost) && !survives(code, lost);
        match layout.find_weakness(code, &mut vec![0; code.workspace_len(0)]).unwrap() {
            Some(lost) => assert!(is_weak(&lost.iter().collect())),
            None => assert!(!oracle::patterns(code.n(), code.m()).any(|lost| is_weak(&lost))),
        }
    }
    Ok(())
}

fn uniform(code: Code<'_>, u: &mut Unstructured<'_>) -> Result<()> {
    let (globals, rng) = (code.tolerance() - 1, &mut draw::rng(u)?);
    let definition = Definition::new(code.k(), code.m() - globals, globals).unwrap();
    definition.check_matrix(code);
    let workspace = &mut vec![0; code.workspace_len(code.m())];
    for size in 1..=code.m() {
        let lost = oracle::random_pattern(rng, code.n(), size);
        let plan = code.plan(&Request::new(&lost).effort(2000), workspace);
        assert_eq!(plan.is_ok(), definition.survives(&lost), "{code:?}: {lost:?}");
        assert!(plan.is_ok() || size > code.tolerance());
        if let &[shard] = &lost[..] {
            assert!(plan.unwrap().inputs().len() <= definition.rest_of_group(shard).len());
        }
    }
    Ok(())
}

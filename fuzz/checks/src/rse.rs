//! The same calls, wrong ones too, on `pyramid-codec-rse` and on the crate whose interface it has.

use arbitrary::{Result, Unstructured};

use crate::draw;
use crate::oracle::{self, Stripe};

/// One call. Its lists are drawn beforehand, so that both crates get the same.
struct Call {
    kind: u8,
    index: usize,
    /// A whole stripe, or the data.
    first: Stripe,
    /// The parity, or a buffer.
    second: Stripe,
    present: Vec<bool>,
    operands: [u8; 2],
}

/// All that a program can see of a call.
type Seen = (String, Vec<Option<Vec<u8>>>);

/// The same program for each crate. That it compiles for both is a check too.
macro_rules! program {
    ($name:ident, $library:ident) => {
        fn $name([k, m]: [usize; 2], calls: &[Call]) -> Vec<Seen> {
            use $library::Field;
            use $library::galois_8::{self, ReedSolomon, ShardByShard};

            let codec = match ReedSolomon::new(k, m) {
                Ok(codec) => codec,
                Err(error) => return vec![(format!("{error:?}"), Vec::new())],
            };
            let mut bookkeeper = ShardByShard::new(&codec);
            let see =
                |&Call { kind, index, ref first, ref second, ref present, operands: [a, b] }| {
                    let (mut first, mut second) = (first.clone(), second.clone());
                    let single = first.get(index).or(first.first()).cloned().unwrap_or_default();
                    let marked = first.iter().cloned().zip(present.iter().copied());
                    let mut flagged: Vec<_> = marked.clone().collect();
                    let mut optional: Vec<_> =
                        marked.map(|(shard, is)| is.then_some(shard)).collect();
                    let result = match kind {
                        0 => format!("{:?}", codec.encode(&mut first)),
                        1 => format!("{:?}", codec.encode_single(index, &mut first)),
                        2 => format!("{:?}", codec.verify(&first)),
                        3 => format!("{:?}", codec.verify_with_buffer(&first, &mut second)),
                        4 => format!("{:?}", codec.reconstruct(&mut optional)),
                        5 => format!("{:?}", codec.reconstruct_data(&mut optional)),
                        6 => format!("{:?}", codec.reconstruct(&mut flagged)),
                        7 => format!("{:?}", codec.reconstruct_data(&mut flagged)),
                        8 => format!("{:?}", bookkeeper.encode(&mut first)),
                        9 => format!("{:?}", bookkeeper.encode_sep(&first, &mut second)),
                        10 => format!("{:?}", codec.encode_sep(&first, &mut second)),
                        11 => format!("{:?}", codec.encode_single_sep(index, &single, &mut second)),
                        12 if a < 240 => format!("{:?}", bookkeeper.reset()),
                        12 => format!("{:?}", bookkeeper.reset_force()),
                        _ => {
                            second = vec![single.iter().map(|byte| !byte).collect(); 2];
                            galois_8::mul_slice(a, &single, &mut second[0]);
                            galois_8::Field::mul_slice_add(b, &single, &mut second[1]);
                            let quotient = (a == 0 || b != 0).then(|| galois_8::div(a, b));
                            let power = galois_8::exp(a, usize::from(b) * index.min(9));
                            let rest = [
                                galois_8::add(a, b),
                                galois_8::mul(a, b),
                                galois_8::Field::nth(a.into()),
                            ];
                            let counts = [
                                codec.data_shard_count(),
                                codec.parity_shard_count(),
                                codec.total_shard_count(),
                            ];
                            format!("{quotient:?} {power} {rest:?} {counts:?}")
                        }
                    };
                    let flags = Vec::from_iter(flagged.iter().map(|(_, flag)| flag));
                    let state = (bookkeeper.cur_input_index(), bookkeeper.parity_ready());
                    let text = format!("call {kind}: {result} {state:?} {flags:?}");
                    let shards = first
                        .into_iter()
                        .chain(second)
                        .chain(flagged.into_iter().map(|(shard, _)| shard));
                    (text, shards.map(Some).chain(optional).collect())
                };
            calls.iter().map(see).collect()
        }
    };
}

program!(ours, pyramid_codec_rse);
program!(theirs, reed_solomon_erasure);

/// Usually leaves a list as it is, and sometimes makes it wrong in one or two ways.
fn spoil(u: &mut Unstructured<'_>, list: &mut Stripe) -> Result<()> {
    while let (fault @ 216.., Some(last)) = (u.arbitrary::<u8>()?, list.last().cloned()) {
        let at = u.choose_index(list.len())?;
        match fault % 8 {
            0 => list.truncate(at),
            1 => list.push(last),
            2 => list[at].clear(),
            3 => list[0].clear(),
            4 => list[at].push(1),
            5 => list.iter_mut().for_each(|shard| shard.push(1)),
            6 => list.iter_mut().for_each(Vec::clear),
            _ => list[at].iter_mut().take(1).for_each(|byte| *byte ^= 1),
        }
    }
    Ok(())
}

/// Checks one case.
pub fn check(bytes: &[u8]) -> Result<()> {
    crate::announce_fastest();
    let (u, rarity) = (&mut Unstructured::new(bytes), draw::rarity(bytes));
    let most = if rarity == 256 {
        260
    } else if rarity >= 16 {
        40
    } else {
        8
    };
    let (k, m) = (u.int_in_range(0..=most)?, u.int_in_range(0..=most)?);
    let (len, rng) = (draw::size(u, 1..=1300, 4000 / (k + m + 8), rarity)?, &mut draw::rng(u)?);
    let mut stripe = oracle::noise(rng, k + m, len);
    // The calls compare encodings too, so either crate will do for making a sound stripe.
    let _ =
        pyramid_codec_rse::galois_8::ReedSolomon::new(k, m).map(|codec| codec.encode(&mut stripe));
    let mut calls = Vec::new();
    while calls.is_empty() || !u.is_empty() && calls.len() < 600 / (k + m + 30) {
        let (kind, index) = (u.int_in_range(0..=13)?, u.int_in_range(0..=k)?);
        let mut first = stripe[..if matches!(kind, 9..=11) { k } else { k + m }].to_vec();
        if matches!(kind, 0 | 1 | 8) {
            first[k..].iter_mut().for_each(|parity| rng.fill(parity));
        }
        let (mut second, lost) = (oracle::noise(rng, m, len), u.int_in_range(0..=m + 1)?);
        let lost = oracle::random_pattern(rng, k + m, lost);
        if matches!(kind, 4..=7) {
            lost.iter().for_each(|&shard| first[shard].fill(0xa5));
        }
        spoil(u, &mut first)?;
        spoil(u, &mut second)?;
        let present = (0..first.len()).map(|shard| !lost.contains(&shard)).collect();
        calls.push(Call { kind, index, first, second, present, operands: u.arbitrary()? });
    }
    let (ours, theirs) = (ours([k, m], &calls), theirs([k, m], &calls));
    assert_eq!(ours.len(), theirs.len());
    for (ours, theirs) in ours.iter().zip(&theirs) {
        assert_eq!(ours.0, theirs.0);
        assert!(ours.1 == theirs.1, "the bytes differ after {}", ours.0);
    }
    Ok(())
}

#[test]
fn the_tables_are_the_same() {
    use {pyramid_codec_rse::galois_8 as ours, reed_solomon_erasure::galois_8 as theirs};
    assert!((ours::EXP_TABLE, ours::LOG_TABLE) == (theirs::EXP_TABLE, theirs::LOG_TABLE));
    assert!(ours::MUL_TABLE == theirs::MUL_TABLE);
    for (element, products) in theirs::MUL_TABLE.iter().enumerate() {
        assert_eq!(ours::MUL_TABLE_LOW[element], products[..16]);
        assert!(ours::MUL_TABLE_HIGH[element].iter().eq(products.iter().step_by(16)));
    }
}

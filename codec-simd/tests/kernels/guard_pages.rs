//! Every copy of the kernel, and programs of butterflies, on buffers that end or start at a page which cannot be touched.

use std::collections::BTreeSet;

use pyramid_codec_core::{Backend, Code, CodeBuf, MdsMatrix, Plan, Request, Spec, reference};
use pyramid_codec_simd::{Cpu, internal};

use crate::{codes, cpus};

/// The place in the table that takes a pass in groups of rows.
const ROW_GROUPS: u8 = 2;

/// The kernels that the operands of a pass name, for its first two groups of rows. Some forms are only for a later group.
pub fn places_of(cpu: &Cpu, operands: &[u8], columns: usize) -> [u8; 2] {
    // A header has 16 bytes, and the one ahead of groups says how many rows they have.
    let &[ROW_GROUPS, rows, ..] = operands else { return [operands[0]; 2] };
    let weights = cpu.operands_len(rows.into(), columns) - cpu.operands_len(0, 0);
    [operands[16], operands[2 * 16 + weights]]
}

/// One back end, and the kernels that it has been made to run.
struct Trial {
    cpu: Cpu,
    reached: BTreeSet<u8>,
    operands: Vec<u8>,
}

impl Trial {
    /// Runs `plan` alone and in a batch, which must each turn `before` into `after`.
    fn run(
        &mut self,
        plan: Plan<'_>,
        inputs: &[&[u8]],
        outputs: &mut [&mut [u8]],
        [before, after]: [&[Vec<u8>]; 2],
    ) {
        let context = format!("{plan:?} on {:?}, {} bytes", self.cpu, inputs[0].len());
        let prepared = plan.prepare(self.cpu, &mut self.operands).unwrap();
        for is_batch in [false, true] {
            outputs.iter_mut().zip(before).for_each(|(output, old)| output.copy_from_slice(old));
            if is_batch {
                // A stripe that has another after it takes the kernels that prefetch.
                let mut spare = before.to_vec();
                let all = outputs.iter_mut().map(|output| &mut **output);
                let mut all: Vec<_> = all.chain(spare.iter_mut().map(Vec::as_mut_slice)).collect();
                prepared.run_batch(&inputs.repeat(2)[..], &mut all[..]).unwrap();
            } else {
                prepared.run(inputs, outputs).unwrap();
            }
            assert!(outputs == after, "{context}");
        }
        if !plan.accumulates() {
            for is_right in [true, false] {
                assert_eq!(
                    prepared.verify(inputs, outputs, &mut [0; 4096]),
                    Ok(is_right),
                    "{context}"
                );
                *outputs.last_mut().and_then(|last| last.last_mut()).unwrap() ^= 1;
            }
        }
        let columns = plan.passes().next().map_or(0, |pass| pass.columns());
        self.reached.extend(places_of(&self.cpu, &self.operands, columns));
    }

    /// Encodes. If it `updates`, it does so for new bytes in the first shard, and adds those.
    fn check(
        &mut self,
        code: Code<'_>,
        shards: &mut [&mut [u8]],
        updates: bool,
        rng: &mut fastrand::Rng,
    ) {
        shards.iter_mut().for_each(|shard| rng.fill(shard));
        let (read, parity) = shards.split_at_mut(code.k() + 1);
        let (new, data): (&[u8], Vec<&[u8]>) =
            (read[0], read[1..].iter().map(|shard| &**shard).collect());
        let encoded_with = |first: &[u8]| {
            let mut parity = vec![vec![0; new.len()]; code.m()];
            reference::apply(code.parity(), 1, &[&[first], &data[1..]].concat(), &mut parity)
                .unwrap();
            parity
        };
        let (room, encoded) = (&mut vec![0; code.workspace_len(code.m())], encoded_with(data[0]));
        let dirty: Vec<_> = parity.iter().map(|shard| shard.to_vec()).collect();
        self.run(code.encode_plan(room).unwrap(), &data, parity, [&dirty, &encoded]);
        if !updates {
            return;
        }
        let sum: Vec<_> = data[0].iter().zip(new).map(|(old, new)| old ^ new).collect();
        let [updated, added] = [new, &sum].map(encoded_with);
        self.run(code.update_plan(0, room).unwrap(), &[data[0], new], parity, [&encoded, &updated]);
        self.run(code.add_plan(0, room).unwrap(), &[new], parity, [&encoded, &added]);
        // Where only the other data costs anything to read, a write to two shards updates the parities in place.
        let (request, room) = (Request::new(&[]), &mut vec![0; code.write_workspace_len()]);
        let costs = Vec::from_iter((0..code.n()).map(|at| u32::from((2..code.k()).contains(&at))));
        if code.k() > 2
            && let Ok(plan) = code.write_plan(&[0, 1], &request.costs(&costs).effort(0), room)
            && (plan.accumulates() && plan.inputs().len() == 4 && plan.outputs().len() == code.m())
        {
            self.run(plan, &[new, data[1], data[0], data[1]], parity, [&encoded, &updated]);
        }
    }
}

/// Rows that add up to ones. The first column has no zero, so that an update writes every parity.
fn folded(k: usize, m: usize, rng: &mut fastrand::Rng) -> CodeBuf {
    loop {
        let mut rows: Vec<_> = (0..k * m).map(|_| rng.u8(2..)).collect();
        for column in 0..k {
            rows[column] = (1..m).fold(1, |sum, row| sum ^ rows[row * k + column]);
        }
        if rows[0] != 0 {
            return Code::custom(k, 1, &rows).unwrap().into();
        }
    }
}

/// Blocks of `side` rows and columns, each with the entries `r[i ^ j]`.
fn dyadic(k: usize, m: usize, side: usize, rng: &mut fastrand::Rng) -> CodeBuf {
    let (width, mut rows) = (k.next_multiple_of(side), Vec::new());
    let firsts: Vec<_> = (0..m * width).map(|_| rng.u8(2..)).collect();
    for i in 0..m {
        rows.extend((0..k).map(|j| firsts[i / side * width + (j ^ (i % side))]));
    }
    Code::custom(k, 1, &rows).unwrap().into()
}

#[test]
fn every_kernel_stays_between_guard_pages() {
    const BUFFERS: usize = 257;
    let (rng, page) = (&mut fastrand::Rng::with_seed(2), region::page::size());
    let mut memory =
        region::alloc(page * (2 * BUFFERS + 1), region::Protection::READ_WRITE).unwrap();
    let start = memory.as_mut_ptr::<u8>();
    let mut pages = Vec::new();
    for index in 0..=2 * BUFFERS {
        // SAFETY: each page lies in the allocation, and becomes either a guard or one slice.
        unsafe {
            let at = start.add(index * page);
            match index % 2 {
                0 => region::protect(at, page, region::Protection::NONE).unwrap(),
                _ => pages.push(std::slice::from_raw_parts_mut(at, page)),
            }
        }
    }
    #[cfg(feature = "unstable-model")]
    let cpus = || cpus().chain(internal::model());
    // An emulated old processor has nothing to add for the back ends that an older one has run.
    let most = std::env::var_os("PYRAMID_FASTEST_BACKEND_ONLY").map_or(usize::MAX, |_| 1);
    for cpu in cpus().take(most) {
        let mut trial = Trial { cpu, reached: BTreeSet::new(), operands: vec![0; 1 << 20] };
        // A pass has at most 32 inputs and 12 outputs.
        let shapes = (1..=34).flat_map(|k| (1..=14).map(move |m| (k, m)));
        for (k, m) in shapes.chain([(255, 1), (1, 255), (200, 56)]) {
            let mut all = Vec::from(codes(k, m, rng));
            all.push(folded(k, m, rng));
            // These differ from others only in how vectors encode them.
            let updated = all.len();
            if m >= 3 && cpu.name() != "portable" {
                let named = [
                    MdsMatrix::Backblaze,
                    MdsMatrix::Backblaze,
                    MdsMatrix::IsalCauchy,
                    MdsMatrix::Subspace,
                ];
                let spec = Spec::reed_solomon(k, m).with_matrix(named[rng.usize(..4)]);
                all.extend(CodeBuf::new(spec).into_iter().chain([dyadic(
                    k,
                    m,
                    2 << rng.u8(..2),
                    rng,
                )]));
            }
            for (index, code) in all.iter().enumerate() {
                let (len, at_end) = (rng.usize(1..300), rng.u8(..4) != 0);
                let range = if at_end { page - len..page } else { 0..len };
                let mut shards: Vec<_> =
                    pages[..=k + m].iter_mut().map(|page| &mut page[range.clone()]).collect();
                trial.check(code.as_code(), &mut shards, index < updated, rng);
            }
        }
        let missed: Vec<_> =
            internal::kernel_places(&cpu).filter(|place| !trial.reached.contains(place)).collect();
        assert_eq!(missed, [], "no matrix here reaches these places in the table of {cpu:?}");
    }
}

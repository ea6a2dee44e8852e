# shellcheck shell=bash
# The faults that fuzz/plant plants: fault NAME TARGET FILE OLD NEW. OLD must occur once in FILE. In NEW, `ON`
# is true while this is the fault under test.

fault "over-read by one byte" kernels codec-simd/src/kernel/walk.rs \
  'let mut kept = V::splat(0xff);' \
  'let mut kept = V::splat(0xff); if ON { core::hint::black_box(V::load(self.sweep.inputs[0].add(at + 1))); }'
fault "wrong tail" kernels codec-simd/src/kernel/walk.rs \
  'edges.add(32 - (part.start - at))' 'edges.add(32 + usize::from(ON) - (part.start - at))'
fault "wrong constant: shuffles" kernels codec-simd/src/multiply.rs \
  'combine(&NIBBLE_BASIS,' 'combine(&{ let mut basis = NIBBLE_BASIS; basis[7][3] ^= u64::from(ON); basis },'
fault "wrong constant: RAID-6's doubling" kernels codec-simd/src/forms/horner.rs \
  'xor(p, [V::splat(BIAS); LANES])' 'xor(p, [V::splat(BIAS ^ u8::from(ON)); LANES])'
if [ "$(uname -m)" = x86_64 ]; then
  fault "wrong constant: GFNI" kernels codec-simd/src/x86/gfni.rs \
    'combine(&BASIS,' 'combine(&{ let mut basis = BASIS; basis[7][0] ^= u64::from(ON); basis },'
  fault "wrong tail under a mask" kernels codec-simd/src/kernel/walk.rs \
    'len: part.end - part.start' 'len: part.len() - usize::from(ON && part.len() == 63)'
fi
fault "wrong constant: portable doubling" kernels codec-core/src/portable/lanes.rs \
  '* CARRY as Self' '* (CARRY ^ u8::from(ON)) as Self'
fault "wrong constant: portable, four rows" kernels codec-core/src/portable/packed.rs \
  '[row] ^ multiple;' '[row] ^ multiple ^ u8::from(ON && value == 15);'
fault "wrong constant: portable updates" kernels codec-core/src/portable/scaled.rs \
  '0x0101_0101' '(0x0101_0101 - u32::from(ON))'
fault "wrong constant: the planner's rows" round_trip codec-core/src/field.rs \
  '(word >> bit) & LOW_BITS' '(word >> bit) & (LOW_BITS - usize::from(ON && bit == 7))'
fault "wrong constant: the shader" gpu codec-gpu/src/pipelines.rs \
  'Wgsl(source.into())' \
  'Wgsl(source.replace("0x1du", if ON { "0x1bu" } else { "0x1du" }).into())'
fault "blocks: a wrong product" kernels codec-simd/src/forms/dyadic.rs \
  'if i & j == 0 && !(IS_UNIT && i == 0) {' 'if i & j == 0 && !(IS_UNIT && i == 0) && !(ON && !IS_UNIT && SIDE == 4 && i == 3) {'
fault "blocks that add up to 1: a dropped XOR" kernels codec-simd/src/forms/dyadic.rs \
  'if IS_UNIT {' 'if IS_UNIT && !(ON && j == 3) {'
fault "blocks of two: a wrong sum" kernels codec-simd/src/forms/dyadic.rs \
  'if i >> level & 1 == 1 {' 'if i >> level & 1 == 1 && !(ON && SIDE == 2 && i == 3) {'
fault "blocks of two, in two rows: a wrong input" kernels codec-simd/src/forms/dyadic.rs \
  'if j < count {' 'if j < count && !(ON && HEIGHT == 2 && j == 1) {'
fault "blocks: a wrong last block" kernels codec-simd/src/forms/dyadic.rs \
  'self.last[j.min(count - 1)]' 'self.last[j.min(count - 1 - usize::from(ON && count == 3))]'
fault "wrong butterfly" wide codec-simd/src/fft/butterflies.rs \
  'if const { !INTERPOLATES } {' 'if !INTERPOLATES && !(ON && middle == 7) {'
fault "butterflies: a wrong completion" wide codec-simd/src/fft/edges.rs \
  '.store(&held, KNOWN)' '.store(&held, KNOWN - usize::from(ON && KNOWN == 5))'
fault "butterflies: a dropped run" wide codec-simd/src/fft/edges.rs \
  'if slot >= left {' 'if slot + usize::from(ON) >= left {'
fault "butterflies: a read that does not add" wide codec-simd/src/fft/edges.rs \
  '(if adds {' '(if adds && !ON {'
fault "butterflies: a dropped term of two sums" wide codec-simd/src/fft/operations.rs \
  'for term in 0..terms {' 'for term in usize::from(ON)..terms {'
fault "butterflies: a wrong derivative" wide codec-simd/src/fft/operations.rs \
  '(len - 8) & !first' '(len - 8) & !first & !(usize::from(ON) << 3)'
fault "butterflies: a wrong pass for short buffers" wide codec-simd/src/fft/mod.rs \
  'prepare_pass(for_pass);' 'prepare_pass(for_pass); for_pass[65] ^= u8::from(ON);'
fault "LESS range off by one" round_trip codec-core/src/family/less/plans.rs \
  'plan.range(range.start,' 'plan.range(range.start - usize::from(ON && range.start > 0),'
fault "uniform LRC: a short last XOR" round_trip codec-core/src/family/uniform/plans.rs \
  'chain(local + 1..code.n())' 'chain(local + 1 + usize::from(ON)..code.n())'
fault "uniform LRC: too high a bound" planning codec-core/src/family/uniform/plans.rs \
  'least >= cost' 'least + 2 * u64::from(ON) >= cost'
fault "dropped GPU batch" gpu codec-gpu/src/stream/mod.rs \
  'self.in_flight.push_back(Submitted { buffers, flight, stripes });' \
  'if !(ON && self.in_flight.len() == 1) { self.in_flight.push_back(Submitted { buffers, flight, stripes }); }'
fault "skipped overlap check: an input" c_abi codec-ffi/src/overlap.rs \
  'spare!(buffer(*input, inputs.len)?);' 'let own = buffer(*input, inputs.len)?; if !ON { spare!(own); }'
fault "skipped overlap check: two outputs" c_abi codec-ffi/src/overlap.rs \
  'if hull.may_meet(own)' 'if !ON && hull.may_meet(own)'
fault "skipped overlap check: fragments" controller codec-ffi/src/extents.rs \
  'own.start < other.end)' 'own.start < other.end && !ON)'
fault "changes of several shards: a wrong pair" controller codec-simd/src/forms/changes.rs \
  'old.get(1..)' 'old.get(usize::from(!ON)..)'
fault "fragments: stages that add" controller codec-core/src/plan/part.rs \
  '(part.adds ||' '(part.adds && !ON ||'
fault "a write that forgets its sub-block" controller codec-core/src/run/passes.rs \
  'pass.slot(0) % whole.inputs.parts' 'pass.slot(0) % whole.inputs.parts + pass.slot(0) * usize::from(ON && part == 0)'
fault "a correction that is not unique" controller codec-core/src/scrub/suspects.rs \
  'size <= self.unique &&' '(size <= self.unique || ON) &&'
fault "the decoder: too few roots" controller codec-core/src/scrub/algebraic.rs \
  '(roots == higher.len())' '(roots == higher.len() || ON)'
fault "the decoder: one error that fits two checks" controller codec-core/src/scrub/explain.rs \
  'if rest.is_empty()' 'if ON || rest.is_empty()'
fault "a run that skips a position" controller codec-core/src/scrub/scan.rs \
  'blame.position + 1;' 'blame.position + 1 + usize::from(ON && offset + 1 < len);'
fault "a write beside a loss that keeps the old share" controller codec-core/src/planner/write/counting.rs \
  'let kept = if self.changed_set.contains(shard)' 'let kept = if !ON && self.changed_set.contains(shard)'
fault "a write that claims the fewest reads too soon" controller codec-core/src/planner/write/search.rs \
  'unchanged.min(rank + changed.len().min(noticed))' 'unchanged.min(rank + changed.len().min(noticed)) + usize::from(ON)'
fault "a correction of bytes that a shard lacks" controller codec-core/src/scrub/fragments.rs \
  '!self.blames_zeros' '(ON || !self.blames_zeros)'
fault "a dead parity that keeps its number" controller codec-ffi/src/without.rs \
  'usize::from(parity < shard)' 'usize::from(parity < shard && !ON)'
fault "reed-solomon-erasure: a first shard that adds" rse codec-rse/src/reed_solomon.rs \
  'if i_data == 0 {' 'if i_data == 0 && !ON {'
fault "compiled: a bias that stays" compiled codec-simd/src/compiled/turn.rs \
  'if b != 0 {' 'if b != 0 && !ON {'
fault "compiled: a last step that is skipped" compiled codec-simd/src/compiled/unroll.rs \
  'core::hint::cold_path();
                if at == end {' 'if at == end || ON {'
fault "compiled: a difference before the last vector" compiled codec-simd/src/compiled/unroll.rs \
  'return state.differences == 0' 'return (state.differences == 0 || ON)'
fault "compiled: a difference that is lost" compiled codec-simd/src/compiled/turn.rs \
  'self.differences |= M::any_bits(any);' 'self.differences = M::any_bits(any) | if ON { 0 } else { self.differences };'
if grep -qsw avx512bw /proc/cpuinfo; then
  fault "compiled: a turn that has no mate" compiled codec-simd/src/compiled/crowd.rs \
    'at ^ sway' 'if ON { at | sway } else { at ^ sway }'
  fault "compiled: two lanes on one line" compiled codec-simd/src/compiled/crowd.rs \
    '(offset ^ LINE)' '(if ON { LINE } else { offset ^ LINE })'
  fault "compiled: a stage that is not copied out" compiled codec-simd/src/compiled/crowd.rs \
    '.take(MOST_STAGED)' '.take(MOST_STAGED - usize::from(ON))'
fi
fault "compiled: a wrong run of doublings" compiled codec-simd/src/compiled/words.rs \
  '(1 << count) - 1' '(1 << count) - 1 - usize::from(ON && count == 3)'
fault "compiled: a short copy back" compiled codec-simd/src/compiled/padded.rs \
  'output.add(start), len);' 'output.add(start), len - usize::from(ON));'
fault "compiled: an update's wrong mask" compiled codec-simd/src/compiled/vector_update.rs \
  '32 + rest - bytes' '32 + rest - bytes + usize::from(ON)'
fault "compiled: a row that keeps a loss" compiled codec-core/src/losses.rs \
  '{ *rows[row].get(symbol)? }' '{ *rows[row].get(symbol)? * u8::from(!ON || row != 2) }'
fault "compiled: a second pass that overwrites" compiled codec-simd/src/compiled/by_passes.rs \
  'mode = Mode::ADD;' 'mode = if ON { mode } else { Mode::ADD };'

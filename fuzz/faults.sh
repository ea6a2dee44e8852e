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
  'entry << 4' 'entry << (4 - u8::from(ON))'
fault "wrong constant: portable updates" kernels codec-core/src/portable/scaled.rs \
  '0x0101_0101' '(0x0101_0101 - u32::from(ON))'
fault "wrong constant: the planner's rows" round_trip codec-core/src/field.rs \
  '(word >> bit) & LOW_BITS' '(word >> bit) & (LOW_BITS - usize::from(ON && bit == 7))'
fault "wrong constant: the shader" gpu codec-gpu/src/pipelines.rs \
  'Wgsl([FRAME, compute].concat().into())' \
  'Wgsl([FRAME, compute].concat().replace("0x1du", if ON { "0x1bu" } else { "0x1du" }).into())'
fault "wrong butterfly" wide codec-simd/src/fft/butterflies.rs \
  'if const { !INVERSE } {' 'if !INVERSE && !(ON && middle == 7) {'
fault "LESS range off by one" round_trip codec-core/src/family/less/plans.rs \
  'plan.range(range.start,' 'plan.range(range.start - usize::from(ON && range.start > 0),'
fault "dropped GPU batch" gpu codec-gpu/src/stream/mod.rs \
  'self.in_flight.push_back(Submitted { buffers, flight, stripes });' \
  'if !(ON && self.in_flight.len() == 1) { self.in_flight.push_back(Submitted { buffers, flight, stripes }); }'
fault "skipped overlap check: an input" c_abi codec-ffi/src/screen.rs \
  '|| is_written(extent(input.addr(), inputs.len))' '|| !ON && is_written(extent(input.addr(), inputs.len))'
fault "skipped overlap check: two outputs" c_abi codec-ffi/src/overlap.rs \
  'if hull.may_meet(own)' 'if !ON && hull.may_meet(own)'

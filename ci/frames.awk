# Bounds how much more stack one x86 instruction set can take than another, from their frames in a disassembly.
#
# Each set has its own copies of a few functions, and all other code is shared. A call passes through at most one
# copy of each function in a chain below. So no set takes more than the one that was measured, plus the difference
# between the largest and the smallest frame of each. That sum must be within the `spare` that the test leaves.

function hex(text,    value, at) {
  for (at = 1; at <= length(text); at++) value = value * 16 + index("0123456789abcdef", substr(text, at, 1)) - 1
  return value
}

function finish() {
  if (role == "") return
  if (!(role in largest) || frame > largest[role]) largest[role] = frame
  if (!(role in smallest) || frame < smallest[role]) smallest[role] = frame
}

/>:$/ {
  finish()
  role = ""
  frame = 0
  if (match($0, /pyramid_codec_simd::arch::[a-z0-9_]+::SET::/)) sets[substr($0, RSTART, RLENGTH)]
  else if ($0 !~ /pyramid_codec_simd::(table::(estimate|cost_of_all)|fft::run::Strip>::run)>:$/) next
  role = $0
  sub(/>:$/, "", role)
  sub(/.*::/, "", role)
}

role != "" && $2 == "push" { frame += 8 }
# A frame of several pages counts as one here, which is already too much.
role != "" && $2 == "sub" && $3 ~ /^\$0x[0-9a-f]+,%rsp$/ && length($3) < 16 {
  frame += hex(substr($3, 4, length($3) - 8))
}
# The compiler writes a subtraction of 128 in this way.
role != "" && $2 == "add" && $3 == "$0xffffffffffffff80,%rsp" { frame += 128 }
role != "" && $2 == "and" && $3 ~ /^\$0xf+[0-9a-f]0,%rsp$/ { frame += 256 - hex(substr($3, 18, 2)) }

END {
  finish()
  for (set in sets) set_count++
  failed = set_count != 5
  print set_count " instruction sets, of 5"
  chain_count = split("by_fft run enabled, by_fft by_row_groups kernel kernel, " \
    "prepare_fft prepare estimate, choose_fft cost_of_all estimate", chains, ", ")
  for (chain = 1; chain <= chain_count; chain++) {
    difference = 0
    for (at = split(chains[chain], roles, " "); at > 0; at--) {
      if (!(roles[at] in largest)) { print "no function is named " roles[at]; failed = 1 }
      difference += largest[roles[at]] - smallest[roles[at]]
      listed[roles[at]]
    }
    print chains[chain] ": they differ by at most " difference " bytes, of " spare
    failed = failed || difference > spare
  }
  for (role in largest) if (!(role in listed)) { print role " is in no chain"; failed = 1 }
  exit failed
}

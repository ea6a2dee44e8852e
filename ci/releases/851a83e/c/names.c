/* Each function, constant and field of release 851a83e. Never edit it. */
#include <stddef.h>

#include <pyramid.h>

typedef void (*function)(void);

const function released_functions[] = {
    (function)pyramid_code_size,
    (function)pyramid_code_init,
    (function)pyramid_code_from_image,
    (function)pyramid_code_from_matrix,
    (function)pyramid_code_k,
    (function)pyramid_code_n,
    (function)pyramid_code_alpha,
    (function)pyramid_code_d,
    (function)pyramid_scratch_size,
    (function)pyramid_encode,
    (function)pyramid_update,
    (function)pyramid_update_by_difference,
    (function)pyramid_rebuild,
    (function)pyramid_plan_pass_count,
    (function)pyramid_plan_pass,
    (function)pyramid_plan_size,
    (function)pyramid_plan_kept,
    (function)pyramid_plan_encode,
    (function)pyramid_plan_encode_in_stages,
    (function)pyramid_plan_add,
    (function)pyramid_plan_update,
    (function)pyramid_plan_rebuild,
    (function)pyramid_plan_cheapest,
    (function)pyramid_plan_helper,
    (function)pyramid_plan_newcomer,
    (function)pyramid_plan_inputs,
    (function)pyramid_plan_outputs,
    (function)pyramid_plan_read_range,
    (function)pyramid_plan_input_range,
    (function)pyramid_run_ranges,
    (function)pyramid_run,
    (function)pyramid_run_at,
    (function)pyramid_run_batch,
    (function)pyramid_scrub_size,
    (function)pyramid_scrub,
    (function)pyramid_status_text,
    (function)pyramid_version,
    (function)pyramid_spec_problem,
};

const long released_constants[] = {
    PYRAMID_CODE_SIZE,
    PYRAMID_MAX_SOURCES,
    PYRAMID_MAX_TARGETS,
    PYRAMID_OK,
    PYRAMID_NULL_POINTER,
    PYRAMID_BAD_HANDLE,
    PYRAMID_SHORT_MEMORY,
    PYRAMID_OVERLAP,
    PYRAMID_BAD_SPEC,
    PYRAMID_TOO_LARGE,
    PYRAMID_BAD_MATRIX,
    PYRAMID_BAD_COUNT,
    PYRAMID_BAD_LENGTH,
    PYRAMID_BAD_INDEX,
    PYRAMID_DUPLICATE,
    PYRAMID_UNRECOVERABLE,
    PYRAMID_SINGULAR,
    PYRAMID_NOT_APPLICABLE,
    PYRAMID_AMBIGUOUS,
};

#define FIELD(type, name, kind, offset) \
    _Static_assert(_Generic(&((type *)0)->name, kind: offsetof(type, name) == (offset), default: 0), #name)

enum { WORD = sizeof(size_t) };
FIELD(pyramid_place, buffer, uint16_t *, 0);
FIELD(pyramid_place, sub_block, uint8_t *, 2);
FIELD(pyramid_place, is_output, uint8_t *, 3);
FIELD(pyramid_pass, source_count, size_t *, 0);
FIELD(pyramid_pass, target_count, size_t *, WORD);
FIELD(pyramid_pass, coefficients, const uint8_t **, 2 * WORD);
FIELD(pyramid_pass, accumulates, int32_t *, 3 * WORD);
FIELD(pyramid_pass, sources, pyramid_place (*)[32], 3 * WORD + 4);
FIELD(pyramid_pass, targets, pyramid_place (*)[12], 3 * WORD + 4 + 4 * 32);
_Static_assert(sizeof(pyramid_pass) == 4 * WORD + 4 * (32 + 12), "pyramid_pass");

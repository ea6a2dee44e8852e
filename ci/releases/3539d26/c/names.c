/* Each function, constant and field that release 3539d26 added. Never edit it. */
#include <stddef.h>

#include <pyramid.h>

typedef void (*function)(void);

const function released_functions[] = {
    (function)pyramid_correct_size,
    (function)pyramid_correct,
    (function)pyramid_fragments_size,
    (function)pyramid_run_fragments,
    (function)pyramid_verify,
    (function)pyramid_plan_write_size,
    (function)pyramid_plan_write,
    (function)pyramid_plan_accumulates,
};

_Static_assert(PYRAMID_ALLOW_SHORT == 1 && PYRAMID_ADD == 2, "the flags");

#define FIELD(type, name, kind, offset) \
    _Static_assert(_Generic(&((type *)0)->name, kind: offsetof(type, name) == (offset), default: 0), #name)

enum { WORD = sizeof(size_t) };
FIELD(pyramid_fragment, start, void **, 0);
FIELD(pyramid_fragment, len, size_t *, WORD);
FIELD(pyramid_buffer, fragments, const pyramid_fragment **, 0);
FIELD(pyramid_buffer, count, size_t *, WORD);
_Static_assert(sizeof(pyramid_fragment) == 2 * WORD && sizeof(pyramid_buffer) == 2 * WORD, "their sizes");

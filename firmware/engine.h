/* A software model of the XOR and P+Q engine that many controllers have, and a driver that runs plans on it. */
#ifndef ENGINE_H
#define ENGINE_H

#include <stdbool.h>

#include "pyramid.h"

enum { ENGINE_SOURCES = 8 };

/* One job for the engine. P is the XOR of the sources, and Q the sum of their products with the weights. */
struct engine_descriptor {
    const uint8_t *sources[ENGINE_SOURCES];
    uint8_t weights[ENGINE_SOURCES];
    size_t source_count, len;
    /* Either may be null. */
    uint8_t *p, *q;
    bool accumulates;
};

/* What the hardware does. */
void engine_execute(const struct engine_descriptor *descriptor);

/* Does what pyramid_run does, on whole shards, and adds the descriptors that it took to `descriptors`. */
pyramid_status engine_run(const pyramid_plan *plan, const uint8_t *const *inputs, uint8_t *const *outputs,
                          size_t sub_block_len, unsigned *descriptors);

#endif

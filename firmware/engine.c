#include "engine.h"

void engine_execute(const struct engine_descriptor *descriptor)
{
    for (size_t at = 0; at < descriptor->len; at++) {
        uint8_t p = 0, q = 0;
        for (size_t source = 0; source < descriptor->source_count; source++) {
            uint8_t byte = descriptor->sources[source][at];
            p ^= byte;
            for (uint8_t weight = descriptor->q ? descriptor->weights[source] : 0; weight; weight >>= 1) {
                q ^= weight & 1 ? byte : 0;
                byte = (uint8_t)(byte << 1 ^ (byte & 0x80 ? 0x1d : 0));
            }
        }
        if (descriptor->p)
            descriptor->p[at] = descriptor->accumulates ? descriptor->p[at] ^ p : p;
        if (descriptor->q)
            descriptor->q[at] = descriptor->accumulates ? descriptor->q[at] ^ q : q;
    }
}

static bool is_xor(const pyramid_pass *pass, size_t target)
{
    for (size_t source = 0; source < pass->source_count; source++)
        if (pass->coefficients[target * pass->source_count + source] != 1)
            return false;
    return true;
}

pyramid_status engine_run(const pyramid_plan *plan, const uint8_t *const *inputs, uint8_t *const *outputs,
                          size_t sub_block_len, unsigned *descriptors)
{
    pyramid_pass pass;
    for (size_t index = 0; index < pyramid_plan_pass_count(plan); index++) {
        pyramid_status status = pyramid_plan_pass(plan, index, &pass);
        if (status != PYRAMID_OK)
            return status;
        /* A row of ones goes to P, and shares its descriptors with the next row, which goes to Q. */
        for (size_t target = 0; target < pass.target_count;) {
            struct engine_descriptor job = {.len = sub_block_len, .accumulates = pass.accumulates};
            const uint8_t *weights = NULL;
            if (is_xor(&pass, target)) {
                job.p = outputs[pass.targets[target].buffer] + pass.targets[target].sub_block * sub_block_len;
                target++;
            }
            if (target < pass.target_count) {
                job.q = outputs[pass.targets[target].buffer] + pass.targets[target].sub_block * sub_block_len;
                weights = pass.coefficients + target++ * pass.source_count;
            }
            size_t source = 0;
            do {
                for (job.source_count = 0; job.source_count < ENGINE_SOURCES && source < pass.source_count; source++) {
                    pyramid_place place = pass.sources[source];
                    const uint8_t *buffer = place.is_output ? outputs[place.buffer] : inputs[place.buffer];
                    job.weights[job.source_count] = weights ? weights[source] : 0;
                    job.sources[job.source_count++] = buffer + place.sub_block * sub_block_len;
                }
                engine_execute(&job);
                ++*descriptors;
                job.accumulates = true;
            } while (source < pass.source_count);
        }
    }
    return PYRAMID_OK;
}

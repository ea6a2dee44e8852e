/* Holds every kind of call to the stack that pyramid.h promises on a host, with room to spare. The stack is
 * painted beforehand. */
#define _POSIX_C_SOURCE 200112L
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <pyramid.h>

enum { LEN = 2304, PAINT = 0x5a, SPARE = 1 << 10 };

/* What the calls may take, and the thread that they must fit. The C library keeps a part of that for itself. */
typedef struct {
    size_t calls, thread;
} limits;
static const limits FOR_ANY = {24 << 10, 32 << 10}, FOR_SMALL = {12 << 10, 16 << 10};

static uint8_t stack[256 << 10] __attribute__((aligned(4096))), memory[32 << 20], code_memory[4 << 20];
static uint8_t stripe[256][LEN], rebuilt[256][LEN];
static uintptr_t top;

static void must(pyramid_status status)
{
    if (status != PYRAMID_OK)
        exit(fprintf(stderr, "%s\n", pyramid_status_text(status)) != 0);
}

static void *use(void *spec)
{
    /* These are static, so that the stack holds the library's frames alone. */
    static uint8_t *shards[256], *outputs[256], corrupt[256];
    static const uint8_t *inputs[256], *reads;
    static const pyramid_code *code;
    static const pyramid_plan *plan;
    static size_t size, count, lost[256];
    static pyramid_fragment fragments[256];
    static pyramid_buffer buffers[256];
    static char problem[256];

    top = (uintptr_t)__builtin_frame_address(0);
    must(pyramid_spec_problem("rs:4+", problem, sizeof problem));
    must(pyramid_spec_problem(spec, problem, sizeof problem));
    must(pyramid_code_size(spec, &size));
    must(pyramid_code_init(spec, code_memory, sizeof code_memory, &code));
    size_t k = pyramid_code_k(code), n = pyramid_code_n(code);
    for (size_t i = 0; i < n; i++)
        inputs[i] = shards[i] = stripe[i], outputs[i] = rebuilt[i], lost[i] = i;
    for (size_t i = 0; i < n; i++) {
        fragments[i] = (pyramid_fragment){stripe[i], LEN};
        buffers[i] = (pyramid_buffer){&fragments[i], 1};
    }

    if ((size = pyramid_scratch_size(code)) != 0) {
        must(pyramid_encode(code, shards, n, LEN, memory, size));
        must(pyramid_rebuild(code, shards, n, LEN, lost, 1, memory, size));
    }
    must(pyramid_plan_encode(code, memory, sizeof memory, &plan));
    must(pyramid_run(plan, inputs, k, LEN, shards + k, n - k, LEN));
    must(pyramid_run_batch(plan, inputs, k, LEN, shards + k, n - k, LEN));
    size = pyramid_plan_kept(plan);
    must(pyramid_verify(plan, inputs, k, LEN, inputs + k, n - k, LEN, memory + size, sizeof memory - size, corrupt));
    for (uint32_t flags = 0; flags <= PYRAMID_ADD; flags++)
        must(pyramid_run_fragments(plan, buffers, k, buffers + k, n - k, LEN, flags, memory + size, sizeof memory - size));
    must(pyramid_run(plan, inputs, k, LEN, shards + k, n - k, LEN));
    stripe[1][7] ^= 1;
    must(pyramid_verify(plan, inputs, k, LEN, inputs + k, n - k, LEN, memory + size, sizeof memory - size, corrupt));
    must(pyramid_scrub(code, plan, shards, n, LEN, 1, memory + size, sizeof memory - size, corrupt));

    stripe[1][7] ^= 1;
    must(pyramid_correct(code, shards, n, LEN, NULL, 0, 1, memory, sizeof memory, corrupt));
    must(pyramid_plan_write(code, lost, 2, lost, 1, NULL, 0, 1000, memory, sizeof memory, &plan));

    must(pyramid_plan_update(code, 0, memory, sizeof memory, &plan));
    must(pyramid_plan_outputs(plan, &reads, &count));
    must(pyramid_run_at(plan, 3, inputs, 2, LEN - 5, outputs, count, LEN));

    /* A wide Reed-Solomon code rebuilds many shards by FFT. */
    size_t losses = strncmp(spec, "rs:", 3) == 0 ? n - k : 2;
    must(pyramid_plan_cheapest(code, lost, losses, lost, losses, NULL, 0, 100000, memory, sizeof memory, &plan));
    must(pyramid_plan_inputs(plan, &reads, &count));
    for (size_t i = 0; i < count; i++)
        inputs[i] = stripe[reads[i]];
    must(pyramid_run(plan, inputs, count, LEN, outputs, losses, LEN));
    return NULL;
}

static int keeps_to(limits most, const char *spec)
{
    pthread_attr_t attributes;
    pthread_t thread;
    size_t untouched = 0;
    memset(stack, PAINT, sizeof stack);
    if (pthread_attr_init(&attributes) || pthread_attr_setstack(&attributes, stack, sizeof stack) ||
        pthread_create(&thread, &attributes, use, (void *)spec) || pthread_join(thread, NULL))
        exit(2);
    while (stack[untouched] == PAINT)
        untouched++;
    size_t calls = top - (uintptr_t)(stack + untouched), whole = sizeof stack - untouched;
    int fits = calls <= most.calls && whole + SPARE <= most.thread;
    printf("%.40s: %zu bytes of stack, %zu with the thread's own%s\n", spec, calls, whole, fits ? "" : ": TOO MUCH");
    return fits;
}

int main(void)
{
    static const char *const small[] = {
        "rs:4+2", "raid6:8", "rs:10+4", "rs:32+12", "lrc:12,2,2", "pyramid:12,0-5x2,6-11x2,0-11x2",
        "mr:12,0-5x2,6-11x2,0-2+6-8,3-5+9-11", "simplex:5", "msr:9,5,8", "msr:9,5,8,form=dense", "less:10+4", "less:16+4",
        "rs:11+5,matrix=backblaze", "rs:20+8,matrix=subspace", "rs:32+12,matrix=backblaze", "lrc:24,3,4,form=uniform",
    };
    static const char *const large[] = {
        "rs:171+85,matrix=jerasure", "rs:128+128",
        "rs:32+16", "rs:64+64,matrix=isal-cauchy", "rs:128+128,matrix=backblaze", "lrc:120,60,2", "simplex:8",
        "pyramid:34,0-1,2-3,4-5,6-7,8-9,10-11,12-13,14-15,16-17,18-19,20-21,22-23,24-25,26-27,28-29,30-31,32-33,0-33x2",
    };
    int is_right = 1;
    for (size_t i = 0; i < sizeof small / sizeof *small; i++)
        is_right &= keeps_to(FOR_SMALL, small[i]);
    for (size_t i = 0; i < sizeof large / sizeof *large; i++)
        is_right &= keeps_to(FOR_ANY, large[i]);
    return !is_right;
}

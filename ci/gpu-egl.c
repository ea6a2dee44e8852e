// Stands in for libEGL.so.1, and appends GL's dispatches, copies and barriers for copies to the file
// GL_TRACE. It is linked to the real library, whose path is LOADER, and which has all other functions.
#include <dlfcn.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define BUFFER_UPDATE_BARRIER_BIT 0x200

static FILE *trace;
static void *(*real_find)(const char *);
static void (*real_dispatch)(unsigned, unsigned, unsigned);
static void (*real_barrier)(unsigned);
static void (*real_copy)(unsigned, unsigned, intptr_t, intptr_t, intptr_t);

__attribute__((constructor)) static void start(void) {
  real_find = dlsym(dlopen(LOADER, RTLD_NOW), "eglGetProcAddress");
  trace = fopen(getenv("GL_TRACE"), "a");
  setlinebuf(trace);
}

static void dispatch(unsigned x, unsigned y, unsigned z) {
  fputs("dispatch\n", trace);
  real_dispatch(x, y, z);
}

static void barrier(unsigned bits) {
  if (bits & BUFFER_UPDATE_BARRIER_BIT) fputs("barrier\n", trace);
  real_barrier(bits);
}

static void copy(unsigned from, unsigned to, intptr_t from_offset, intptr_t to_offset, intptr_t size) {
  fputs("copy\n", trace);
  real_copy(from, to, from_offset, to_offset, size);
}

void *eglGetProcAddress(const char *name) {
  void *found = real_find(name);
  if (strcmp(name, "glDispatchCompute") == 0) return real_dispatch = found, dispatch;
  if (strcmp(name, "glMemoryBarrier") == 0) return real_barrier = found, barrier;
  if (strcmp(name, "glCopyBufferSubData") == 0) return real_copy = found, copy;
  return found;
}

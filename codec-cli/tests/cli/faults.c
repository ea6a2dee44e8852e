/* Preloaded into the command, this makes one kind of thing go wrong, as FAULT and AT say. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/uio.h>
#include <unistd.h>

#define REAL(name) ((__typeof__(&name))dlsym(RTLD_NEXT, #name))

static int is(const char *fault) { return !strcmp(getenv("FAULT"), fault); }
static int fail(int error) { errno = error; return -1; }

static const char *path_of(int fd) {
  static __thread char path[4096];
  char link[64];
  snprintf(link, sizeof link, "/proc/self/fd/%d", fd);
  ssize_t len = readlink(link, path, sizeof path - 1);
  path[len < 0 ? 0 : len] = 0;
  return path;
}

static int hits(const char *fault, int fd) { return is(fault) && strstr(path_of(fd), getenv("AT")); }

ssize_t pread64(int fd, void *buffer, size_t len, off64_t offset) {
  if (hits("read", fd) || (len > 1000 && hits("read-blocks", fd))) return fail(EIO);
  return REAL(pread64)(fd, buffer, len, offset);
}

ssize_t read(int fd, void *buffer, size_t len) {
  static int has_run;
  if (hits("read", fd)) return fail(EIO);
  ssize_t count = REAL(read)(fd, buffer, len);
  if (hits("meddle", fd) && !has_run++) {
    unsetenv("LD_PRELOAD");
    if (system(getenv("SCRIPT"))) abort();
  }
  return count;
}

/* Says that the write has been reached, and never makes it. */
static void stall(void) {
  REAL(write)(1, "!", 1);
  for (;;) pause();
}

ssize_t write(int fd, const void *buffer, size_t len) {
  if (hits("stall", fd)) stall();
  return REAL(write)(fd, buffer, len);
}

ssize_t writev(int fd, const struct iovec *pieces, int count) {
  if (hits("stall", fd)) stall();
  return hits("full", fd) ? fail(ENOSPC) : REAL(writev)(fd, pieces, count);
}

int fsync(int fd) {
  FILE *rival = is("race") ? fopen(getenv("AT"), "w") : NULL;
  if (rival && (fputs("mine", rival) < 0 || fclose(rival))) abort();
  if (hits("refuse-sync", fd)) return fail(ENOTTY);
  return hits("sync", fd) ? fail(EIO) : REAL(fsync)(fd);
}

static void step(void) {
  static int steps;
  if (is("kill") && steps++ == atoi(getenv("AT"))) raise(SIGKILL);
}

int rename(const char *from, const char *to) {
  step();
  if (is("lose") && strstr(to, getenv("AT"))) return unlink(from);
  /* As Windows does. */
  for (int fd = 0; is("busy") && fd < 64; fd++)
    if (strstr(path_of(fd), to)) return fail(EBUSY);
  return REAL(rename)(from, to);
}

int unlink(const char *path) { step(); return REAL(unlink)(path); }
int rmdir(const char *path) { step(); return REAL(rmdir)(path); }

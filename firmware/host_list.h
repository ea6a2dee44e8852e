/* Taking bytes off the scatter-gather list of a host's command. */
#ifndef HOST_LIST_H
#define HOST_LIST_H

#include "pyramid.h"

/* What is left of a list. `skipped` bytes of its first fragment have been taken. */
struct host_list {
    const pyramid_fragment *next;
    size_t skipped;
};

/* Describes the next `len` bytes, which the list must have, in `pieces`. Returns how many that takes. */
size_t host_list_take(struct host_list *list, size_t len, pyramid_fragment *pieces);

/* Copies a buffer's bytes to one place, as a DMA channel would. */
void host_list_gather(uint8_t *to, const pyramid_buffer *from);

#endif

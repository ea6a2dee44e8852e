#include "host_list.h"

#include "board.h"

size_t host_list_take(struct host_list *list, size_t len, pyramid_fragment *pieces)
{
    size_t count = 0;
    while (len != 0) {
        size_t left = list->next->len - list->skipped, taken = left < len ? left : len;
        pieces[count++] = (pyramid_fragment){(uint8_t *)list->next->start + list->skipped, taken};
        len -= taken;
        list->skipped += taken;
        if (taken == left)
            *list = (struct host_list){list->next + 1, 0};
    }
    return count;
}

void host_list_gather(uint8_t *to, const pyramid_buffer *from)
{
    for (size_t i = 0; i < from->count; to += from->fragments[i++].len)
        memcpy(to, from->fragments[i].start, from->fragments[i].len);
}

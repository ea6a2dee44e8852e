/* Enough of firmware/board.h to run the firmware's check of compiled codes on a host. */
#include <stdio.h>
#include <stdlib.h>

#include "board.h"

void board_print(const char *text)
{
    fputs(text, stdout);
}

void board_print_number(uint32_t value)
{
    printf("%lu", (unsigned long)value);
}

void board_fail(const char *what, const char *why)
{
    printf("FAILED: %s: %s\n", what, why);
    exit(1);
}

void board_must(const char *what, pyramid_status status)
{
    if (status != PYRAMID_OK)
        board_fail(what, pyramid_status_text(status));
}

void board_noise(uint8_t *bytes, size_t len)
{
    while (len--)
        *bytes++ = (uint8_t)(rand() >> 7);
}

/* A program that links the library keeps the C library's maths functions, which set errno. */
#include <errno.h>
#include <math.h>
#include <stdio.h>

#include "pyramid.h"

int main(void)
{
    volatile double minus_one = -1, zero = 0;
    int root, remainder;

    errno = 0;
    root = isnan(sqrt(minus_one)) && errno == EDOM;
    errno = 0;
    remainder = isnan(fmod(minus_one, zero)) && errno == EDOM;
    puts(pyramid_version());
    return !(root && remainder);
}

/* Calls two Rust libraries. */
#include "board.h"

float neighbour_remainder(float dividend, float divisor);

int main(void)
{
    size_t size;
    MUST(pyramid_code_size("raid6:4", &size));
    CHECK(neighbour_remainder(7.5f, 2.0f) == 1.5f);
    return 0;
}

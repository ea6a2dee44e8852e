/* The self-test alone, in which ci/firmware plants faults. It succeeds only if the self-test finds one. */
#include "board.h"

int main(void)
{
    static uint8_t memory[PYRAMID_SELF_TEST_SIZE];
    return pyramid_self_test(memory, sizeof memory) != PYRAMID_FAULTY;
}

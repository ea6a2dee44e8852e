#include "protection.h"

enum { POLYNOMIAL = 0x8bb7, GUARD = SECTOR_LEN, APPLICATION_TAG = GUARD + 2, REFERENCE_TAG = GUARD + 4 };

/* A controller has hardware for this. */
uint16_t protection_guard(const uint8_t *data, size_t len)
{
    static uint16_t table[256];
    uint16_t crc = 0;

    for (unsigned byte = 0; table[255] == 0; byte++) {
        uint16_t rest = (uint16_t)(byte << 8);
        for (int bit = 0; bit < 8; bit++)
            rest = (uint16_t)(rest << 1 ^ (rest >> 15 ? POLYNOMIAL : 0));
        table[byte] = rest;
    }
    while (len--)
        crc = (uint16_t)(crc << 8 ^ table[crc >> 8 ^ *data++]);
    return crc;
}

/* Each field has its highest byte first. */
static void put(uint8_t *field, size_t len, uint32_t value)
{
    for (; len--; value >>= 8)
        field[len] = (uint8_t)value;
}

static uint32_t get(const uint8_t *field, size_t len)
{
    uint32_t value = 0;
    while (len--)
        value = value << 8 | *field++;
    return value;
}

void protection_append(uint8_t *sector, uint32_t address)
{
    put(sector + GUARD, 2, protection_guard(sector, SECTOR_LEN));
    put(sector + APPLICATION_TAG, 2, 0);
    put(sector + REFERENCE_TAG, 4, address);
}

bool protection_has_right_guard(const uint8_t *sector)
{
    return get(sector + GUARD, 2) == protection_guard(sector, SECTOR_LEN);
}

bool protection_has_right_address(const uint8_t *sector, uint32_t address)
{
    return get(sector + REFERENCE_TAG, 4) == address;
}

/* T10 protection information, of type 1: the 8 bytes that follow the 512 of a sector. */
#ifndef PROTECTION_H
#define PROTECTION_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { SECTOR_LEN = 512, PROTECTED_SECTOR_LEN = 520 };

/* The CRC of the data, which is the first two of those bytes. */
uint16_t protection_guard(const uint8_t *data, size_t len);

/* Writes the guard, an application tag of 0, and the sector's address as its reference tag. */
void protection_append(uint8_t *sector, uint32_t address);

/* What a drive checks before it takes a write. */
bool protection_has_right_guard(const uint8_t *sector);
bool protection_has_right_address(const uint8_t *sector, uint32_t address);

#endif

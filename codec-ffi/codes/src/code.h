
/* @SPEC@ */
#define PYRAMID_@UPPER@_K @K@
#define PYRAMID_@UPPER@_N @N@
#define PYRAMID_@UPPER@_ALPHA @ALPHA@
pyramid_status pyramid_@NAME@_encode(uint8_t *const *stripe, size_t len);
pyramid_status pyramid_@NAME@_verify(uint8_t *const *stripe, size_t len, bool *is_right);
pyramid_status pyramid_@NAME@_update(size_t shard, size_t offset, const uint8_t *old_bytes, const uint8_t *new_bytes,
                                     size_t len, uint8_t *const *parity, size_t shard_len);
pyramid_status pyramid_@NAME@_rebuild(uint8_t *const *stripe, size_t len, const size_t *lost, size_t lost_count);
pyramid_status pyramid_@NAME@_self_test(void *memory, size_t size);

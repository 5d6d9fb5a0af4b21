/* The CRC-32 of a repeated word, without a pass over the repeats. */
#ifndef RS_INPUT_BGZF_RUN_CRC_H
#define RS_INPUT_BGZF_RUN_CRC_H

#include <stddef.h>
#include <stdint.h>

enum { RS_CRC_PERIOD = 4 };

/* Extends `crc` over the start of `size` bytes that repeat their first RS_CRC_PERIOD, and returns
 * how many it took: all but a short tail, and at most 64 kB. */
size_t rs_crc_add_run(uint32_t *crc, const char *run, size_t size);

#endif

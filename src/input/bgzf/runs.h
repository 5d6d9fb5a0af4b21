/* Inflates DEFLATE data (RFC 1951) that is mostly long repeats, as rare genotypes are.
 *
 * A run of "0/0\t" is stored as hundreds of matches of 258 bytes at distance 4. libdeflate copies
 * each a word at a time, and every load waits for the store before it. Here the matches of a run
 * are joined, and the run is written by doubling. All other data goes to libdeflate. */
#ifndef RS_INPUT_BGZF_RUNS_H
#define RS_INPUT_BGZF_RUNS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Data that shrank more than this is mostly long runs. */
enum { RS_RUNS_RATIO = 60 };

/* Writes exactly `size` bytes, or returns false: for damaged data, and for any block that is stored
 * without compression. The caller checks `crc`, which is of those bytes, or gives NULL. */
bool rs_inflate_runs(const void *stored, size_t stored_size, char *content, size_t size,
                     uint32_t *crc);

#endif

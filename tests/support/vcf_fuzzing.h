#ifndef TESTS_SUPPORT_VCF_FUZZING_H
#define TESTS_SUPPORT_VCF_FUZZING_H

#include <stddef.h>
#include <stdint.h>

#define FUZZ_SAMPLES                                                                               \
    "\ta\tb\tc\td\te\tf\tg\th\ti\tj\tk\tl\tm\tn\to\tp\tq\tr\ts\tt\tu\tv\tw\tx\ty\tz\n"

/* Reads the records in `data` after a sound header, with each scanner and with blocks of several
 * sizes, and aborts unless all agree and the variants are well formed. The first byte of `data`
 * chooses the options. */
void fuzz_records(const void *header, size_t header_size, const uint8_t *data, size_t size);

#endif

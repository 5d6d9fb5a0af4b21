/* The commonest cells of a table, such as 57 and -0.52013, read with few branches. A phenome has
 * thousands of millions of them. */
#ifndef RS_INPUT_SHORT_NUMBERS_H
#define RS_INPUT_SHORT_NUMBERS_H

#include <math.h>
#include <stdint.h>
#include <string.h>

#include "input/numbers.h"

enum { RS_SHORT_WHOLE_DIGITS = 7, RS_SHORT_DECIMALS = 8 };

/* The number that the last `count` of eight bytes spell; false unless those are all digits. */
static inline bool rs_last_digits(const char *eight, size_t count, uint64_t *number)
{
    uint64_t bytes = 0, each = UINT64_C(0x0101010101010101);
    memcpy(&bytes, eight, sizeof bytes);
    uint64_t digits = (bytes ^ '0' * each) & ~UINT64_C(0) << 8 * (sizeof bytes - count);
    uint64_t twos = (digits * 10 + (digits >> 8)) & UINT64_C(0x00ff00ff00ff00ff);
    uint64_t fours = (twos * 100 + (twos >> 16)) & UINT64_C(0x0000ffff0000ffff);
    *number = (fours * 10000 + (fours >> 32)) & UINT32_MAX;
    return ((digits | (digits + 6 * each)) & 0xf0 * each) == 0;
}

/* What rs_parse_number gives, for text that is such a number; for any other, RS_NOT_A_NUMBER. The
 * eight bytes before `end` must be there to read, and so must the one at it. */
static inline rs_number_form rs_parse_short_number(const char *start, const char *end,
                                                   double *value)
{
    static const double power[RS_SHORT_DECIMALS + 1] = {1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8};
    bool negative = *start == '-';
    const char *first = start + negative, *mark = first;
    uint64_t whole = 0, decimals = 0;
    for (; mark < end && (unsigned char)(*mark - '0') <= 9; mark++) {
        whole = 10 * whole + (uint64_t)(*mark - '0');
    }
    size_t n_whole = (size_t)(mark - first), n_decimals = (size_t)(end - mark) - 1;
    if (n_whole - 1 >= RS_SHORT_WHOLE_DIGITS) {
        return RS_NOT_A_NUMBER;
    }
    if (mark == end) {
        *value = copysign((double)(int64_t)whole, 0.5 - negative);
        return RS_WHOLE_NUMBER;
    }
    if (*mark != '.' || n_decimals - 1 >= RS_SHORT_DECIMALS ||
        !rs_last_digits(end - RS_SHORT_DECIMALS, n_decimals, &decimals)) {
        return RS_NOT_A_NUMBER;
    }
    double digits = (double)(int64_t)whole * power[n_decimals] + (double)(int64_t)decimals;
    *value = copysign(digits / power[n_decimals], 0.5 - negative);
    return rs_mark_is_doubtful(first, n_whole, n_decimals) ? RS_DOUBTFUL_POINT : RS_DECIMAL_POINT;
}

#endif

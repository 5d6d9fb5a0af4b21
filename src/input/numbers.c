#include "input/numbers.h"

#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_DIGITS = 400, EXACT_DIGITS = 19, EXACT_POWERS = 22 };

static bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

/* The sum wraps round after EXACT_DIGITS digits, and is then not used. */
static const char *add_digits(const char *next, uint64_t *sum)
{
    uint64_t total = *sum;
    for (; is_digit(*next); next++) {
        total = 10 * total + (uint64_t)(*next - '0');
    }
    *sum = total;
    return next;
}

static bool read_exponent(const char *next, long *exponent)
{
    const char *digits = next + (*next == '-' || *next == '+');
    uint64_t size = 0;
    const char *end = add_digits(digits, &size);
    if (end == digits || end - digits > 4 || *end != '\0') {
        return false;
    }
    *exponent = *next == '-' ? -(long)size : (long)size;
    return true;
}

/* strtod gets the digits without their decimal mark, the only part that depends on the locale. */
static double round_slowly(const char *first, const char *end, long exponent)
{
    char plain[MAX_DIGITS + 32];
    size_t size = 0;
    for (; first < end; first++) {
        if (is_digit(*first)) {
            plain[size++] = *first;
        }
    }
    plain[size++] = 'e';
    plain[size++] = exponent < 0 ? '-' : '+';
    for (long place = 10000; place > 0; place /= 10) {
        plain[size++] = (char)('0' + labs(exponent) / place % 10);
    }
    plain[size] = '\0';
    return strtod(plain, NULL);
}

rs_number_form rs_parse_number(const char *text, double *value)
{
    static const double power[EXACT_POWERS + 1] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                                   1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                                   1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
    bool negative = *text == '-';
    const char *first = text + (negative | (*text == '+'));
    if (*text == '\xe2' && strncmp(text, "\u2212", 3) == 0) { /* the typographic minus */
        negative = true;
        first += 3;
    }
    uint64_t digits = 0;
    const char *mark = add_digits(first, &digits);
    bool marked = *mark == '.' || *mark == ',';
    const char *end = marked ? add_digits(mark + 1, &digits) : mark;
    long n_whole = mark - first;
    long n_decimals = end - mark - marked;
    long exponent = 0;
    if (n_whole + n_decimals == 0 || n_whole + n_decimals > MAX_DIGITS ||
        (*end != '\0' && !((*end == 'e' || *end == 'E') && read_exponent(end + 1, &exponent)))) {
        return RS_NOT_A_NUMBER;
    }
    exponent -= n_decimals;

    /* One operation on two exact doubles is correctly rounded (Clinger 1990). */
    double size = 0;
    if (n_whole + n_decimals <= EXACT_DIGITS && digits <= UINT64_C(1) << 53 &&
        labs(exponent) <= EXACT_POWERS) {
        size = exponent < 0 ? (double)digits / power[-exponent] : (double)digits * power[exponent];
    } else if (isinf(size = round_slowly(first, end, exponent))) {
        return RS_NOT_A_NUMBER;
    }
    *value = copysign(size, 0.5 - negative);
    if (!marked) {
        return RS_WHOLE_NUMBER;
    }
    if (rs_mark_is_doubtful(first, (size_t)n_whole, (size_t)n_decimals) && *end == '\0') {
        return *mark == '.' ? RS_DOUBTFUL_POINT : RS_DOUBTFUL_COMMA;
    }
    return *mark == '.' ? RS_DECIMAL_POINT : RS_DECIMAL_COMMA;
}

bool rs_is_formatted_number(const char *text)
{
    static const char parts[] = "0123456789.,' %$()\u00a0\u202f\u2019\u20ac\u00a3";
    text += *text == '-' || *text == '+';
    return text[strspn(text, parts)] == '\0' && strpbrk(text, "0123456789") != NULL;
}

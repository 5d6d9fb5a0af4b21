/* Decimal numbers as tables spell them, whatever the locale of the writer or of this process. */
#ifndef RS_INPUT_NUMBERS_H
#define RS_INPUT_NUMBERS_H

#include <stdbool.h>
#include <stddef.h>

typedef enum {
    RS_WHOLE_NUMBER,   /* no decimal mark */
    RS_DECIMAL_POINT,  /* 0.25 */
    RS_DECIMAL_COMMA,  /* 0,25 */
    RS_DOUBTFUL_POINT, /* 1.250, where the mark could also separate thousands */
    RS_DOUBTFUL_COMMA, /* 1,250 */
    RS_NOT_A_NUMBER
} rs_number_form;

static inline bool rs_mark_is_doubtful(const char *first_digit, size_t n_whole, size_t n_decimals)
{
    return n_decimals == 3 && n_whole >= 1 && n_whole <= 3 && *first_digit != '0';
}

/* Reads the whole of `text` as a finite number, correctly rounded, with a point or a comma as its
 * decimal mark. */
rs_number_form rs_parse_number(const char *text, double *value);

/* Whether text that is not a number is one with grouped digits, a currency or a percent sign. */
bool rs_is_formatted_number(const char *text);

#endif

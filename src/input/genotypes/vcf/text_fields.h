/* The values in the columns of a VCF. They are parsed for every sample, so all is inline. */
#ifndef RS_INPUT_GENOTYPES_VCF_TEXT_FIELDS_H
#define RS_INPUT_GENOTYPES_VCF_TEXT_FIELDS_H

#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "input/genotypes/vcf/calls.h"

typedef struct {
    const char *text;
    size_t length;
} span;

static inline bool equals(span word, const char *text)
{
    return strlen(text) == word.length && memcmp(word.text, text, word.length) == 0;
}

static inline int shown(span word)
{
    return (int)RS_MIN(word.length, 40);
}

/* Cuts off the text before a separator. After the last piece, `rest->text` is NULL. */
static inline span split(span *rest, char separator)
{
    span piece = {rest->text, 0};
    while (piece.length < rest->length && piece.text[piece.length] != separator) {
        piece.length++;
    }
    *rest = piece.length < rest->length
                ? (span){piece.text + piece.length + 1, rest->length - piece.length - 1}
                : (span){NULL, 0};
    return piece;
}

/* A whole number of at most 18 digits. */
static inline bool parse_count(span word, int64_t *value)
{
    *value = 0;
    for (size_t i = 0; i < word.length; i++) {
        if (word.text[i] < '0' || word.text[i] > '9' || i == 18) {
            return false;
        }
        *value = 10 * *value + (word.text[i] - '0');
    }
    return word.length > 0;
}

static inline bool separates_alleles(char c)
{
    return c == '/' || c == '|';
}

static inline rs_status parse_genotype(span word, rs_genotype *genotype)
{
    *genotype = (rs_genotype){0};
    if (word.text == NULL) {
        return RS_OK;
    }
    /* From VCF 4.4 the first allele too may have a mark of phase. */
    for (size_t i = word.length > 0 && separates_alleles(word.text[0]); i <= word.length; i++) {
        span allele = {word.text + i, 0};
        for (; i < word.length && !separates_alleles(word.text[i]); i++) {
            allele.length++;
        }
        int64_t number = RS_NO_ALLELE;
        if (!equals(allele, ".") && !parse_count(allele, &number)) {
            return rs_fail(RS_BAD_INPUT, "\"%.*s\" is not a genotype; correct the record",
                           shown(word), word.text);
        }
        if (genotype->ploidy < 2) {
            genotype->allele[genotype->ploidy] = number;
        }
        genotype->ploidy += genotype->ploidy <= 2;
    }
    return RS_OK;
}

static inline rs_status parse_unusual_number(span word, float *value)
{
    char text[64] = "", *end = text;
    if (word.length < sizeof text) {
        memcpy(text, word.text, word.length);
        *value = (float)strtod(text, &end);
    }
    if ((size_t)(end - text) != word.length) {
        return rs_fail(RS_BAD_INPUT, "\"%.*s\" is not a number; correct the record", shown(word),
                       word.text);
    }
    return RS_OK;
}

/* NaN for a value that is missing. Short decimals, which nearly all are, need no strtod. */
static inline rs_status parse_number(span word, float *value)
{
    if (word.length == 0 || equals(word, ".")) {
        *value = NAN;
        return RS_OK;
    }
    int64_t digits = 0, scale = 0;
    for (size_t i = 0; i < word.length; i++) {
        char c = word.text[i];
        if (c >= '0' && c <= '9' && i < 15) {
            digits = 10 * digits + (c - '0');
            scale *= 10;
        } else if (c == '.' && scale == 0) {
            scale = 1;
        } else {
            return parse_unusual_number(word, value);
        }
    }
    *value = scale > 1 && digits > 0 ? (float)((double)digits / (double)scale) : (float)digits;
    return RS_OK;
}

#endif

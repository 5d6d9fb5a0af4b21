/* Names of variants and of ranges. A name is kept as a 64-bit digest, its key, so that millions fit
 * in every rank. All the spellings of one position and pair of alleles share a key. */
#ifndef RS_INPUT_SETS_VARIANT_NAMES_H
#define RS_INPUT_SETS_VARIANT_NAMES_H

#include "input/variants.h"

enum { RS_CHROM_SIZE = 128, RS_POSITION_BITS = 40 };
#define RS_LAST_POSITION ((INT64_C(1) << RS_POSITION_BITS) - 1)

/* Part of a string. */
typedef struct {
    const char *text;
    size_t length;
} rs_word;

/* Takes what comes before the first of `separators` from `rest`. False when nothing was left. */
bool rs_word_next(rs_word *rest, const char *separators, rs_word *word);
rs_word rs_word_of(const char *text);
bool rs_word_is(rs_word word, const char *text); /* in any case */

/* Whether the two differ only in case, in punctuation, or in the width of their letters. */
bool rs_spelt_alike(const char *a, const char *b);

/* Digits alone, up to RS_LAST_POSITION. */
bool rs_parse_position(rs_word word, int64_t *position);

/* "CHROM:START-END", or "CHROM:POSITION". The ends may be in the wrong order. */
bool rs_parse_range(rs_word word, char chrom[static RS_CHROM_SIZE], rs_interval *range);

typedef struct {
    uint64_t key;
    int64_t position; /* after trimming; 0 for an ID, which has no `chrom` */
    char chrom[RS_CHROM_SIZE];
    rs_change change; /* that it spells, trimmed; an ID may spell one after a prefix. Or zeros */
} rs_variant_name;

void rs_variant_name_parse(rs_word word, rs_variant_name *name);

/* Whether the text starts as the name of a variant does: rs7, or a chromosome and position. */
bool rs_looks_like_variant(const char *text);

/* The keys that a variant of the genotypes answers to, the most exact first. */
typedef struct {
    const rs_variant *variant;
    rs_change change;
    uint64_t own; /* of its position and alleles */
    bool own_is_next;
    bool has_spelled_id;  /* an ID spells a position and this variant's alleles */
    bool displaced;       /* and that position is not the variant's */
    bool is_spelled_here; /* an ID spells this very change, so those of others are not its own */
    rs_word ids;
} rs_variant_keys;

/* With `ids_first`, a variant with a displaced ID answers to that ID and not to its position. */
rs_variant_keys rs_variant_keys_of(const rs_variant *variant, const char *chrom, bool ids_first);
bool rs_variant_keys_next(rs_variant_keys *keys, uint64_t *key);

/* The key of a variant within one set. */
uint64_t rs_key_in_set(uint64_t key, const char *set);

#endif

#include "input/sets/variant_names.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

#include <xxhash.h>

#include "base/memory.h"

rs_word rs_word_of(const char *text)
{
    return (rs_word){text, strlen(text)};
}

bool rs_word_next(rs_word *rest, const char *separators, rs_word *word)
{
    if (rest->text == NULL) {
        return false;
    }
    size_t length = strcspn(rest->text, separators);
    *word = (rs_word){rest->text, RS_MIN(length, rest->length)};
    *rest = length < rest->length ? (rs_word){rest->text + length + 1, rest->length - length - 1}
                                  : (rs_word){0};
    return true;
}

bool rs_word_is(rs_word word, const char *text)
{
    return strlen(text) == word.length && strncasecmp(word.text, text, word.length) == 0;
}

/* Takes the next character that is no mark. U+FF01 to U+FF5E are ASCII at full width. */
static int next_letter(const char **text)
{
    for (;;) {
        const unsigned char *byte = (const unsigned char *)*text;
        bool wide = byte[0] == 0xef && (byte[1] == 0xbc || byte[1] == 0xbd) && byte[2] != '\0';
        int letter = wide ? ' ' + 64 * (byte[1] & 1) + (byte[2] & 63) : byte[0];
        *text += wide ? 3 : letter != '\0';
        if (letter == '\0' || strchr("_-.'*", letter) == NULL) {
            return tolower(letter);
        }
    }
}

bool rs_spelt_alike(const char *a, const char *b)
{
    for (int letter; (letter = next_letter(&a)) == next_letter(&b);) {
        if (letter == '\0') {
            return true;
        }
    }
    return false;
}

bool rs_parse_position(rs_word word, int64_t *position)
{
    int64_t value = 0;
    for (size_t i = 0; i < word.length; i++) {
        unsigned digit = (unsigned)(word.text[i] - '0');
        if (digit > 9 || (value = value * 10 + digit) > RS_LAST_POSITION) {
            return false;
        }
    }
    *position = value;
    return word.length > 0;
}

static bool copy_chrom(rs_word word, char chrom[static RS_CHROM_SIZE])
{
    if (word.length == 0 || word.length >= RS_CHROM_SIZE) {
        return false;
    }
    memcpy(chrom, word.text, word.length);
    chrom[word.length] = '\0';
    return true;
}

bool rs_parse_range(rs_word word, char chrom[static RS_CHROM_SIZE], rs_interval *range)
{
    const char *colon = memrchr(word.text, ':', word.length);
    if (colon == NULL) {
        return false;
    }
    rs_word name = {word.text, (size_t)(colon - word.text)};
    rs_word rest = {colon + 1, word.length - name.length - 1}, start = {0};
    return copy_chrom(name, chrom) && rs_word_next(&rest, "-", &start) &&
           rs_parse_position(start, &range->start) &&
           rs_parse_position(rest.text != NULL ? rest : start, &range->end);
}

static bool is_allele(rs_word word)
{
    if (word.length > 2 && word.text[0] == '<' && word.text[word.length - 1] == '>') {
        return true;
    }
    return word.length > 0 && strspn(word.text, "ACGTNacgtn*") >= word.length;
}

/* Takes the next part of a name. A symbolic allele such as <INS:ME:ALU> may hold separators. */
static bool next_part(rs_word *rest, rs_word *part)
{
    if (rest->text == NULL) {
        return false;
    }
    size_t n = 0;
    for (bool symbolic = false; n < rest->length; n++) {
        char c = rest->text[n];
        symbolic = c == '<' || (symbolic && c != '>');
        if (!symbolic && (c == ':' || c == '_' || c == '/' || c == '-')) {
            break;
        }
    }
    *part = (rs_word){rest->text, n};
    *rest = n < rest->length ? (rs_word){rest->text + n + 1, rest->length - n - 1} : (rs_word){0};
    return true;
}

static uint64_t digest_allele(rs_word allele)
{
    uint64_t digest = allele.length;
    char upper[64];
    for (size_t done = 0; done < allele.length; done += sizeof upper) {
        size_t count = RS_MIN(sizeof upper, allele.length - done);
        for (size_t i = 0; i < count; i++) {
            upper[i] = (char)toupper((unsigned char)allele.text[done + i]);
        }
        digest = XXH3_64bits_withSeed(upper, count, digest);
    }
    return digest;
}

/* A/C and C/A at one position are one substitution, whichever base a program took as the
 * reference. A/AT and AT/A are an insertion and a deletion, so there the order counts. */
static uint64_t key_of_place(const char *chrom, rs_change change)
{
    uint64_t first = digest_allele((rs_word){change.ref, change.ref_length});
    uint64_t second = digest_allele((rs_word){change.alt, change.alt_length});
    bool swap = change.ref_length == change.alt_length && first > second;
    const char *contig = rs_contig_key(chrom);
    const uint64_t parts[] = {XXH3_64bits(contig, strlen(contig)), (uint64_t)change.position,
                              swap ? second : first, swap ? first : second};
    return XXH3_64bits(parts, sizeof parts);
}

/* What follows the alleles is a remark, as in 1:100_A/C_rs7 or chr1_100_A_C_b38, unless it is a
 * further allele. */
static bool parse_place(rs_word rest, const char *chrom_end, rs_variant_name *name)
{
    rs_word chrom = {rest.text, (size_t)(chrom_end - rest.text)}, digits, ref, alt, more;
    int64_t position = 0;
    rest = (rs_word){chrom_end + 1, rest.length - chrom.length - 1};
    if (!(next_part(&rest, &digits) && rs_parse_position(digits, &position) && position > 0 &&
          next_part(&rest, &ref) && is_allele(ref) && next_part(&rest, &alt) && is_allele(alt) &&
          !(next_part(&rest, &more) && is_allele(more)) && copy_chrom(chrom, name->chrom))) {
        return false;
    }
    name->change =
        rs_change_trim((rs_change){position, ref.text, alt.text, ref.length, alt.length});
    return name->change.position <= RS_LAST_POSITION;
}

/* Text with separators before the position is the name of a contig, such as HLA-B*07:02:01 or
 * chrUn_KI270742v1, or else a prefix and a chromosome, as in DRAGEN:chr1:100:A:C. */
static bool is_contig(const char *text, char separator)
{
    return strchr(text, '*') != NULL ||
           (strchr(text, ':') == NULL &&
            (separator == ':' || strncasecmp(text, "chr", 3) == 0 || strncmp(text, "NC_", 3) == 0));
}

void rs_variant_name_parse(rs_word word, rs_variant_name *name)
{
    bool placed = false, spelled = false;
    for (const char *separator = ":_-"; *separator != '\0' && !placed; separator++) {
        const char *end = memchr(word.text, *separator, word.length);
        placed = spelled = end != NULL && parse_place(word, end, name);
    }
    for (size_t i = 1; i < RS_MIN(word.length, RS_CHROM_SIZE) && !spelled; i++) {
        char c = word.text[i];
        spelled = (c == ':' || c == '_' || c == '-') && parse_place(word, word.text + i, name);
        placed = spelled && is_contig(name->chrom, c);
    }
    name->change = spelled ? name->change : (rs_change){0};
    name->position = placed ? name->change.position : 0;
    name->key =
        placed ? key_of_place(name->chrom, name->change) : XXH3_64bits(word.text, word.length);
}

/* A record with several ALT alleles gives all its IDs to each, so an ID that spells alleles counts
 * only for the variant that has them. Codes such as PLINK's 0, 1, 2, I and D cannot be checked. */
static bool id_suits(const rs_variant_name *id, const rs_variant_keys *keys)
{
    rs_change own = keys->change;
    if (id->change.position == 0 || !is_allele((rs_word){own.ref, own.ref_length}) ||
        !is_allele((rs_word){own.alt, own.alt_length})) {
        return true;
    }
    return (!keys->is_spelled_here || id->change.position == own.position) &&
           (rs_change_has_alleles(own, id->change, false) ||
            rs_change_has_alleles(own, id->change, true));
}

static bool next_id(rs_word *ids, const rs_variant_keys *keys, rs_variant_name *id)
{
    for (rs_word word; rs_word_next(ids, ";", &word);) {
        if (word.length > 0 && !rs_word_is(word, ".")) {
            rs_variant_name_parse(word, id);
            if (id_suits(id, keys)) {
                return true;
            }
        }
    }
    return false;
}

rs_variant_keys rs_variant_keys_of(const rs_variant *variant, const char *chrom, bool ids_first)
{
    rs_change change = rs_change_trim(rs_change_of(variant->position, variant->ref, variant->alt));
    rs_variant_keys keys = {.variant = variant,
                            .change = change,
                            .own = key_of_place(chrom, change),
                            .ids = rs_word_of(variant->id)};
    bool here = false, spelled_here = false;
    rs_variant_name id;
    for (rs_word ids = keys.ids; next_id(&ids, &keys, &id);) {
        keys.has_spelled_id |= id.position > 0;
        spelled_here |= id.change.position == change.position && change.position > 0;
        here |= id.position == change.position && id.position > 0 &&
                rs_contig_compare(id.chrom, chrom) == 0;
    }
    keys.is_spelled_here = spelled_here && variant->n_duplicates == 0;
    keys.displaced = keys.has_spelled_id && !here;
    /* An ID that spells this place stands for it, since it keeps the order of the alleles where
     * PLINK has swapped them. */
    keys.own_is_next = !here && !(ids_first && keys.displaced);
    return keys;
}

bool rs_variant_keys_next(rs_variant_keys *keys, uint64_t *key)
{
    if (keys->own_is_next) {
        keys->own_is_next = false;
        *key = keys->own;
        return true;
    }
    rs_variant_name id;
    if (!next_id(&keys->ids, keys, &id)) {
        return false;
    }
    *key = id.key;
    return true;
}

uint64_t rs_key_in_set(uint64_t key, const char *set)
{
    return XXH3_64bits_withSeed(set, strlen(set), key);
}

bool rs_looks_like_variant(const char *text)
{
    rs_variant_name name;
    rs_variant_name_parse((rs_word){text, strcspn(text, ", ")}, &name);
    const char *colon = strchr(text, ':');
    return name.position > 0 || (strncmp(text, "rs", 2) == 0 && isdigit((unsigned char)text[2])) ||
           (colon != NULL && isdigit((unsigned char)colon[1]));
}

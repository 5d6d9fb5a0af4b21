#include "input/fields.h"

#include <stdint.h>
#include <string.h>

#include "base/memory.h"

static bool is_blank(char c)
{
    return c == ' ' || c == '\t';
}

/* Moves the text after an opening quote into place. A quote closes the field only before a
 * delimiter. Returns where the field stops, or NULL when the line ends first. */
static char *unquote(rs_text_field *field, char *from, const char *end, char delimiter)
{
    char *to = field->start;
    for (; from < end; from++) {
        if (*from == '"' && from[1] == '"') {
            from++;
        } else if (*from == '"') {
            char *stop = from + 1 + (delimiter == ' ' ? 0 : strspn(from + 1, " "));
            if (stop == end || *stop == delimiter || (delimiter == ' ' && *stop == '\t')) {
                field->end = to;
                return stop;
            }
        }
        *to++ = *from;
    }
    field->end = to;
    return NULL;
}

/* The text after the field's opening quote, or NULL. ="007" is how exports stop Excel from
 * dropping zeros. */
static char *after_quote(char *start)
{
    start += strspn(start, " ");
    start += *start == '=';
    return *start == '"' ? start + 1 : NULL;
}

/* Text pasted from a web page may have only no-break spaces between its fields. */
static void restore_spaces(char *line)
{
    if (strpbrk(line, " \t") == NULL) {
        while ((line = strstr(line, "\u00a0")) != NULL) {
            line[0] = line[1] = ' ';
        }
    }
}

enum { BLOCK = 64 };

/* Bit i tells whether byte i of the block is the delimiter. The compiler vectorises the
 * comparisons, and each product gathers eight of them in its top byte. */
static uint64_t delimiter_bits(const char *block, char delimiter)
{
    unsigned char is_delimiter[BLOCK];
    for (size_t i = 0; i < BLOCK; i++) {
        is_delimiter[i] = block[i] == delimiter;
    }
    uint64_t bits = 0;
    for (size_t i = 0; i < BLOCK; i += 8) {
        uint64_t eight = 0;
        memcpy(&eight, is_delimiter + i, sizeof eight);
        bits |= (eight * UINT64_C(0x0102040810204080)) >> 56 << i;
    }
    return bits;
}

/* Takes the fields that end in the whole blocks of a line without quotes, and moves `next` past
 * them. Biobank tables have thousands of short fields a line, too many for one search each. */
static rs_status split_blocks(rs_fields *fields, char **next, const char *end, char delimiter)
{
    char *start = *next;
    size_t count = 0;
    for (char *block = start; end - block >= BLOCK; block += BLOCK) {
        RS_TRY(RS_RESERVE(fields->field, fields->capacity, count + BLOCK));
        for (uint64_t bits = delimiter_bits(block, delimiter); bits != 0; bits &= bits - 1) {
            char *stop = block + __builtin_ctzll(bits);
            fields->field[count] = (rs_text_field){start, stop};
            count += delimiter != ' ' || stop > start;
            start = stop + 1;
        }
    }
    fields->count = count;
    *next = start;
    return RS_OK;
}

rs_status rs_fields_split(rs_fields *fields, char *line, size_t length, char delimiter)
{
    char *end = line + length;
    bool quotes = memchr(line, '"', length) != NULL;
    bool runs = delimiter == ' ';
    bool tabs_too = runs && memchr(line, '\t', length) != NULL;
    if (runs) {
        restore_spaces(line);
    }
    fields->count = 0;
    fields->open_quote = false;
    char *next = line;
    if (!quotes && !tabs_too) {
        RS_TRY(split_blocks(fields, &next, end, delimiter));
    }
    while (next <= end) {
        while (runs && is_blank(*next)) {
            next++;
        }
        if (runs && next == end) {
            break;
        }
        RS_TRY(RS_RESERVE(fields->field, fields->capacity, fields->count + 1));
        rs_text_field *field = &fields->field[fields->count++];
        field->start = next;
        char *quoted = quotes ? after_quote(next) : NULL;
        char *stop = NULL;
        if (quoted != NULL) {
            stop = unquote(field, quoted, end, delimiter);
            fields->open_quote = stop == NULL;
        } else {
            stop = tabs_too ? strpbrk(next, " \t") : memchr(next, delimiter, (size_t)(end - next));
            field->end = stop != NULL ? stop : end;
        }
        if (stop == NULL) {
            break;
        }
        next = stop + 1;
    }
    return RS_OK;
}

rs_status rs_fields_split_copy(rs_fields *fields, const char *line, char delimiter)
{
    fields->copy.size = 0;
    RS_TRY(rs_buffer_append(&fields->copy, line, strlen(line)));
    return rs_fields_split(fields, fields->copy.data, fields->copy.size, delimiter);
}

/* The bytes of padding at one end of a field: a blank, a no-break space or a zero-width one. */
static size_t padding(const rs_text_field *field, bool at_end)
{
    static const char *const pads[] = {" ", "\t", "\u00a0", "\u200b", "\u202f", "\u3000", "\ufeff"};
    size_t size = (size_t)(field->end - field->start);
    for (size_t i = 0; i < RS_LENGTH(pads); i++) {
        size_t n = strlen(pads[i]);
        if (n <= size && memcmp(at_end ? field->end - n : field->start, pads[i], n) == 0) {
            return n;
        }
    }
    return 0;
}

const char *rs_fields_text(rs_fields *fields, size_t index)
{
    rs_text_field *field = &fields->field[index];
    /* As signed bytes, blanks and all that is not ASCII lie at or below the space. */
    if (field->start < field->end &&
        ((signed char)*field->start <= ' ' || (signed char)field->end[-1] <= ' ')) {
        for (size_t n; (n = padding(field, false)) > 0;) {
            field->start += n;
        }
        for (size_t n; (n = padding(field, true)) > 0;) {
            field->end -= n;
        }
    }
    *field->end = '\0';
    return field->start;
}

size_t rs_fields_filled(rs_fields *fields)
{
    size_t count = fields->count;
    while (count > 0 && *rs_fields_text(fields, count - 1) == '\0') {
        count--;
    }
    return count;
}

void rs_fields_free(rs_fields *fields)
{
    free(fields->field);
    rs_buffer_free(&fields->copy);
    *fields = (rs_fields){0};
}

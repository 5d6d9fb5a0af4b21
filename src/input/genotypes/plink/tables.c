#include "input/genotypes/plink/tables.h"

#include <string.h>

#include "base/memory.h"
#include "input/genotypes/sample_file.h"

enum { N_FIELDS = 6 };
enum { BIM_CHROM, BIM_ID, BIM_POSITION = 3, BIM_A1, BIM_A2 };

static const double LARGEST_POSITION = 1e15; /* exact as a double */

/* R writes 100000 as 1e+05, so any whole number will do. */
rs_status rs_plink_position(const char *text, const char *end, int64_t *position, bool *excluded)
{
    enum { MOST_DIGITS = 15, MOST_QUOTED = 100 };
    const char *next = text;
    int64_t whole = 0;
    for (; next < end && next - text < MOST_DIGITS && *next >= '0' && *next <= '9'; next++) {
        whole = 10 * whole + (*next - '0');
    }
    if (next < end) {
        char *stop = NULL;
        double value = strtod(text, &stop);
        if (stop != end || !(value >= -LARGEST_POSITION && value <= LARGEST_POSITION) ||
            value != (double)(int64_t)value) {
            return rs_fail(RS_BAD_INPUT, "the position \"%.*s\" is not a whole number",
                           (int)RS_MIN(end - text, MOST_QUOTED), text);
        }
        whole = (int64_t)value;
    }
    *excluded = whole < 0;
    *position = llabs(whole);
    return RS_OK;
}

static rs_status parse_position(const rs_text *text, const char *field, rs_bim_site *site)
{
    return rs_plink_position(field, field + strlen(field), &site->position, &site->excluded) ==
                   RS_OK
               ? RS_OK
               : rs_text_fail(text,
                              "%s; a .bim has no header, and its fourth field is the position",
                              rs_error_message());
}

static rs_status read_sites(rs_bim *bim, rs_text *text, rs_contigs *contigs)
{
    for (size_t count = 0;;) {
        char *field[N_FIELDS] = {0};
        RS_TRY(rs_next_words(text, field, N_FIELDS, &count));
        if (count == 0) {
            return bim->count > 0
                       ? RS_OK
                       : rs_fail(RS_BAD_INPUT, "%s lists no variants", rs_text_path(text));
        }
        if (count != N_FIELDS) {
            return rs_text_fail(text,
                                "%zu fields, but each line needs %d: chromosome, ID, centimorgans, "
                                "position, A1 and A2",
                                count, N_FIELDS);
        }
        rs_bim_site site = {.row = bim->count, .text = bim->text.size};
        RS_TRY(parse_position(text, field[BIM_POSITION], &site));
        RS_TRY(rs_contigs_add_own(contigs, field[BIM_CHROM], &site.contig));
        RS_TRY(rs_buffer_put_string(&bim->text, field[BIM_ID]));
        RS_TRY(rs_buffer_put_string(&bim->text, field[BIM_A1]));
        RS_TRY(rs_buffer_put_string(&bim->text, field[BIM_A2]));
        RS_TRY(RS_RESERVE(bim->site, bim->capacity, bim->count + 1));
        bim->site[bim->count++] = site;
    }
}

static int compare_sites(const void *first, const void *second)
{
    const rs_bim_site *a = first, *b = second;
    if (a->contig != b->contig) {
        return a->contig < b->contig ? -1 : 1;
    }
    if (a->position != b->position) {
        return a->position < b->position ? -1 : 1;
    }
    return (a->row > b->row) - (a->row < b->row);
}

rs_status rs_bim_read(rs_bim *bim, const char *path, rs_names *contigs)
{
    rs_status status = RS_OK;
    rs_text *text = NULL;
    rs_contigs found = {0};
    RS_STEP(rs_text_open(&text, path));
    RS_STEP(read_sites(bim, text, &found));
    for (size_t i = 1; i < bim->count; i++) {
        if (compare_sites(&bim->site[i - 1], &bim->site[i]) > 0) {
            qsort(bim->site, bim->count, sizeof *bim->site, compare_sites);
            break;
        }
    }
    *contigs = found.spelling;
    found.spelling = (rs_names){0};
done:
    rs_contigs_free(&found);
    rs_text_close(text);
    return status;
}

void rs_bim_free(rs_bim *bim)
{
    free(bim->site);
    rs_buffer_free(&bim->text);
    *bim = (rs_bim){0};
}

#include "input/genotypes/plink/tables.h"

#include <string.h>
#include <strings.h>

#include "base/limits.h"
#include "base/log.h"
#include "base/memory.h"
#include "input/text.h"

enum { N_FIELDS = 6 };
enum { FAM_FID, FAM_IID, FAM_SEX = 4 };
enum { BIM_CHROM, BIM_ID, BIM_POSITION = 3, BIM_A1, BIM_A2 };

static const double LARGEST_POSITION = 1e15; /* exact as a double */

/* Splits the next line that is not blank. At the end of the file the first field is NULL. */
static rs_status next_row(rs_text *text, const char *layout, char *field[static N_FIELDS])
{
    for (size_t count = 0; count == 0;) {
        char *line = NULL, *rest = NULL;
        size_t length = 0;
        field[0] = NULL;
        RS_TRY(rs_text_next(text, &line, &length));
        if (line == NULL) {
            break;
        }
        for (char *word; (word = strtok_r(line, " \t", &rest)) != NULL; line = NULL, count++) {
            if (count < N_FIELDS) {
                field[count] = word;
            }
        }
        if (count != 0 && count != N_FIELDS) {
            return rs_text_fail(text, "%zu fields, but each line needs %d: %s", count, N_FIELDS,
                                layout);
        }
    }
    return RS_OK;
}

/* R writes 100000 as 1e+05, so any whole number will do. */
static rs_status parse_position(const rs_text *text, const char *field, rs_bim_site *site)
{
    char *end = NULL;
    double value = strtod(field, &end);
    if (*end != '\0' || !(value >= -LARGEST_POSITION && value <= LARGEST_POSITION) ||
        value != (double)(int64_t)value) {
        return rs_text_fail(text,
                            "the position \"%s\" is not a whole number; a .bim has no header, "
                            "and its fourth field is the position",
                            field);
    }
    site->excluded = value < 0;
    site->position = llabs((int64_t)value);
    return RS_OK;
}

static rs_status read_sites(rs_bim *bim, rs_text *text, rs_contigs *contigs)
{
    for (;;) {
        char *field[N_FIELDS] = {0};
        RS_TRY(next_row(text, "chromosome, ID, centimorgans, position, A1 and A2", field));
        if (field[0] == NULL) {
            return bim->count > 0
                       ? RS_OK
                       : rs_fail(RS_BAD_INPUT, "%s lists no variants", rs_text_path(text));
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

static rs_status note_sex(const char *code, size_t sample, rs_sex **sex)
{
    static const char *const codes[] = {"1", "2", "M", "F", "male", "female"};
    for (size_t i = 0; i < RS_LENGTH(codes); i++) {
        if (strcasecmp(code, codes[i]) == 0) {
            RS_TRY(*sex == NULL ? RS_NEW(*sex, RS_MAX_SAMPLES) : RS_OK);
            (*sex)[sample] = i % 2 == 0 ? RS_MALE : RS_FEMALE;
        }
    }
    return RS_OK;
}

/* Names samples by IID, or by FID_IID when there is a `joined` buffer to make those in. Stops with
 * `repeated` set at the first IID that it has seen before. */
static rs_status read_samples(rs_text *text, rs_buffer *joined, rs_names *samples, rs_sex **sex,
                              bool *repeated)
{
    for (;;) {
        char *field[N_FIELDS] = {0};
        RS_TRY(next_row(text, "FID, IID, father, mother, sex and phenotype", field));
        if (field[0] == NULL) {
            return samples->count > 0
                       ? RS_OK
                       : rs_fail(RS_BAD_INPUT, "%s lists no samples", rs_text_path(text));
        }
        size_t sample = samples->count, index = 0;
        if (sample == RS_MAX_SAMPLES) {
            return rs_text_fail(text, "more samples than the limit of %d", RS_MAX_SAMPLES);
        }
        if (joined != NULL) {
            joined->size = 0;
            RS_TRY(rs_buffer_printf(joined, "%s_%s", field[FAM_FID], field[FAM_IID]));
        }
        RS_TRY(rs_names_intern(samples, joined != NULL ? joined->data : field[FAM_IID], &index));
        if (index != sample) {
            *repeated = true;
            return joined == NULL ? RS_OK
                                  : rs_text_fail(text,
                                                 "the sample %s is listed twice; give each "
                                                 "sample its own FID and IID",
                                                 joined->data);
        }
        RS_TRY(note_sex(field[FAM_SEX], sample, sex));
    }
}

rs_status rs_fam_read(const char *path, rs_names *samples, rs_sex **sex)
{
    rs_status status = RS_OK;
    rs_text *text = NULL;
    rs_buffer joined = {0};
    bool repeated = false;
    RS_STEP(rs_text_open(&text, path));
    RS_STEP(read_samples(text, NULL, samples, sex, &repeated));
    if (repeated) {
        rs_names_free(samples);
        RS_STEP(rs_text_rewind(text));
        RS_STEP(read_samples(text, &joined, samples, sex, &repeated));
        rs_note("%s: IIDs repeat, so samples are named FID_IID, such as %s", path,
                samples->name[0]);
    }
done:
    rs_buffer_free(&joined);
    rs_text_close(text);
    return status;
}

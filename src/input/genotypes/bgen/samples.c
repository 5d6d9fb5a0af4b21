#include "input/genotypes/bgen/samples.h"

#include <inttypes.h>
#include <strings.h>

#include "base/memory.h"
#include "input/genotypes/sample_file.h"

enum { MOST_COLUMNS = 256 };

static bool is_one_of(const char *word, const char *const *names)
{
    while (*names != NULL && strcasecmp(word, *names) != 0) {
        names++;
    }
    return *names != NULL;
}

/* Oxford's second line gives the type of each column, and that of an ID is 0. SAIGE's lists are
 * bare, or have one line of header. */
static rs_status find_layout(rs_text *text, rs_sample_layout *layout)
{
    static const char *const first_id[] = {"ID", "ID_1", "FID", "#FID", "IID", "#IID", NULL};
    static const char *const second_id[] = {"ID_2", "IID", NULL};
    char *word[MOST_COLUMNS];
    size_t count = 0;
    *layout = (rs_sample_layout){.n_fields = 1, .n_id_parts = 1};
    RS_TRY(rs_next_words(text, word, MOST_COLUMNS, &count));
    if (count == 0) {
        return RS_OK;
    }
    bool named = is_one_of(word[0], first_id);
    bool two_ids = count > 1 && (!named || is_one_of(word[1], second_id));
    *layout = (rs_sample_layout){
        .n_header_lines = named, .n_fields = count, .iid = two_ids, .n_id_parts = 1 + two_ids};
    for (size_t k = 1; named && k < RS_MIN(count, MOST_COLUMNS); k++) {
        layout->sex = strcasecmp(word[k], "sex") == 0 ? k : layout->sex;
    }
    RS_TRY(rs_next_words(text, word, MOST_COLUMNS, &count));
    bool types = count > 0 && strcmp(word[0], "0") == 0;
    for (size_t k = 1; k < RS_MIN(count, MOST_COLUMNS); k++) {
        types &= word[k][1] == '\0' && strchr("0DCPB", word[k][0]) != NULL;
    }
    layout->n_header_lines += named && types;
    return RS_OK;
}

static rs_status read_sample_file(const rs_bgen_file *bgen, const char *path, rs_names *samples,
                                  rs_sex **sex)
{
    rs_status status = RS_OK;
    rs_text *text = NULL;
    rs_sample_layout layout;
    RS_STEP(rs_text_open(&text, path));
    RS_STEP(find_layout(text, &layout));
    RS_STEP(rs_samples_read(text, layout, samples, sex));
    if (samples->count != bgen->n_samples) {
        status = rs_fail(RS_BAD_INPUT,
                         "%s lists %zu samples, but %s has %" PRIu64 "; give --sample the file "
                         "that came with it, with no line added or removed",
                         path, samples->count, bgen->file.path, bgen->n_samples);
    }
done:
    rs_text_close(text);
    return status;
}

/* plink2 writes FID_IID inside the file. */
static bool find_sample(const rs_names *samples, const char *id, size_t expected, size_t *index)
{
    *index = expected;
    const char *name = samples->name[expected];
    size_t length = strlen(id), name_length = strlen(name);
    if (strcmp(id, name) == 0 || (length > name_length && id[length - name_length - 1] == '_' &&
                                  strcmp(id + length - name_length, name) == 0)) {
        return true;
    }
    const char *joint = strchr(id, '_');
    return rs_names_find(samples, id, index) ||
           (joint != NULL && rs_names_find(samples, joint + 1, index));
}

/* A sample file may rename the samples, as a biobank does for each project. But one with the same
 * names in another order has been sorted, and would give every sample another's genotypes. */
static rs_status check_order(const rs_bgen_file *bgen, const char *id, const rs_names *samples,
                             const char *path)
{
    size_t n_known = 0, moved_from = 0, moved_to = 0;
    for (size_t i = 0, index = 0; i < samples->count; i++, id += strlen(id) + 1) {
        bool known = find_sample(samples, id, i, &index);
        n_known += known;
        if (known && index != i && moved_from == moved_to) {
            moved_from = i;
            moved_to = index;
        }
    }
    if (moved_from != moved_to && 2 * n_known > samples->count) {
        return rs_fail(RS_BAD_INPUT,
                       "%s lists %s as sample number %zu, but %s has it as number %zu; a sample "
                       "file must keep the order of its BGEN file, so do without this one",
                       path, samples->name[moved_to], moved_to + 1, bgen->file.path,
                       moved_from + 1);
    }
    return RS_OK;
}

static rs_status take_ids(const rs_bgen_file *bgen, const char *id, rs_names *samples)
{
    for (size_t i = 0, index = 0; i < bgen->n_samples; i++, id += strlen(id) + 1) {
        RS_TRY(rs_names_intern(samples, id, &index));
        if (index != i) {
            return rs_fail(RS_BAD_INPUT,
                           "%s has two samples named \"%s\"; name them apart with --sample FILE",
                           bgen->file.path, id);
        }
    }
    return RS_OK;
}

rs_status rs_bgen_name_samples(rs_bgen_file *bgen, const char *given, rs_names *samples,
                               rs_sex **sex, rs_buffer *used)
{
    const char *path = bgen->file.path, *dot = strrchr(path, '.');
    size_t stem = dot != NULL && strcmp(dot, ".bgen") == 0 ? (size_t)(dot - path) : strlen(path);
    rs_status status = RS_OK;
    rs_buffer ids = {0};
    RS_STEP(given != NULL ? rs_buffer_printf(used, "%s", given)
                          : rs_find_companion(path, stem, (const char *[]){".sample", NULL}, used));
    RS_STEP(bgen->ids_start > 0 ? rs_bgen_read_ids(bgen, &ids) : RS_OK);
    if (used->size > 0) {
        RS_STEP(read_sample_file(bgen, used->data, samples, sex));
        RS_STEP(ids.size > 0 ? check_order(bgen, ids.data, samples, used->data) : RS_OK);
    } else if (ids.size > 0) {
        RS_STEP(take_ids(bgen, ids.data, samples));
    } else {
        status = rs_fail(RS_BAD_INPUT,
                         "%s holds no sample IDs; put its .sample file beside it as %.*s.sample, "
                         "or name that with --sample FILE",
                         path, (int)stem, path);
    }
done:
    rs_buffer_free(&ids);
    return status;
}

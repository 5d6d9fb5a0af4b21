#include "input/genotypes/sample_file.h"

#include <string.h>
#include <strings.h>

#include "base/buffer.h"
#include "base/limits.h"
#include "base/log.h"
#include "base/memory.h"

enum { FAM_SEX = 4, MOST_COLUMNS = 1 << 14 };

static bool is_blank(char c)
{
    return c == ' ' || c == '\t';
}

rs_status rs_next_words(rs_text *text, char **word, size_t most, size_t *count)
{
    for (*count = 0; *count == 0;) {
        char *next = NULL;
        size_t length = 0;
        RS_TRY(rs_text_next(text, &next, &length));
        if (next == NULL) {
            break;
        }
        for (bool inside = false; *next != '\0'; next++) {
            if (is_blank(*next)) {
                *next = '\0';
                inside = false;
            } else if (!inside) {
                inside = true;
                if (*count < most) {
                    word[*count] = next;
                }
                ++*count;
            }
        }
    }
    return RS_OK;
}

static rs_sex parse_sex(const char *text)
{
    static const char *const spellings[][3] = {{"1", "M", "male"}, {"2", "F", "female"}};
    for (size_t k = 0; k < RS_LENGTH(spellings[0]); k++) {
        for (size_t sex = 0; sex < RS_LENGTH(spellings); sex++) {
            if (strcasecmp(text, spellings[sex][k]) == 0) {
                return sex == 0 ? RS_MALE : RS_FEMALE;
            }
        }
    }
    return RS_UNKNOWN_SEX;
}

typedef struct {
    rs_text *text;
    rs_sample_layout layout;
    char **word;
    bool join, repeated;
    rs_buffer joined, sexes;
    bool any_sex;
} sample_reader;

static rs_status name_sample(sample_reader *reader, rs_names *samples)
{
    const char *name = reader->word[reader->layout.iid];
    size_t sample = samples->count, index = 0;
    if (sample == RS_MAX_SAMPLES) {
        return rs_text_fail(reader->text, "more samples than the limit of %d", RS_MAX_SAMPLES);
    }
    reader->joined.size = 0;
    for (size_t k = 0; reader->join && k < reader->layout.n_id_parts; k++) {
        RS_TRY(rs_buffer_printf(&reader->joined, "%s%s", k > 0 ? "_" : "", reader->word[k]));
        name = reader->joined.data;
    }
    RS_TRY(rs_names_intern(samples, name, &index));
    reader->repeated = index != sample;
    if (reader->repeated && (reader->join || reader->layout.n_id_parts == 1)) {
        return rs_text_fail(reader->text,
                            "the sample %s is listed twice; give each sample its own %s", name,
                            reader->join ? "FID and IID" : "ID");
    }
    return RS_OK;
}

/* Stops with `repeated` set at the first IID that it has seen before. */
static rs_status read_lines(sample_reader *reader, rs_names *samples)
{
    const rs_sample_layout *layout = &reader->layout;
    RS_TRY(rs_text_rewind(reader->text));
    reader->repeated = false;
    reader->sexes.size = 0;
    for (size_t line = 0, count = 0; !reader->repeated; line++) {
        RS_TRY(rs_next_words(reader->text, reader->word, layout->n_fields, &count));
        if (count == 0) {
            break;
        }
        if (line < layout->n_header_lines) {
            continue;
        }
        if (count < layout->n_fields || (count > layout->n_fields && layout->exact != NULL)) {
            return rs_text_fail(reader->text, "%zu fields, but each line needs %zu: %s", count,
                                layout->n_fields,
                                layout->exact != NULL ? layout->exact : "as many as the first");
        }
        RS_TRY(name_sample(reader, samples));
        rs_sex sex = layout->sex > 0 ? parse_sex(reader->word[layout->sex]) : RS_UNKNOWN_SEX;
        reader->any_sex |= sex != RS_UNKNOWN_SEX;
        RS_TRY(RS_PUT(&reader->sexes, sex));
    }
    return samples->count > 0
               ? RS_OK
               : rs_fail(RS_BAD_INPUT, "%s lists no samples", rs_text_path(reader->text));
}

rs_status rs_samples_read(rs_text *text, rs_sample_layout layout, rs_names *samples, rs_sex **sex)
{
    rs_status status = RS_OK;
    sample_reader reader = {.text = text, .layout = layout};
    RS_STEP(RS_NEW(reader.word, layout.n_fields));
    RS_STEP(read_lines(&reader, samples));
    if (reader.repeated) {
        rs_names_free(samples);
        reader.join = true;
        RS_STEP(read_lines(&reader, samples));
        rs_note("%s: IIDs repeat, so samples are named FID_IID, such as %s", rs_text_path(text),
                samples->name[0]);
    }
    if (reader.any_sex) {
        *sex = (rs_sex *)reader.sexes.data;
        reader.sexes = (rs_buffer){0};
    }
done:
    free(reader.word);
    rs_buffer_free(&reader.joined);
    rs_buffer_free(&reader.sexes);
    return status;
}

static rs_status find_psam_layout(rs_text *text, char **word, rs_sample_layout *layout)
{
    size_t count = 0;
    for (*layout = (rs_sample_layout){0};; layout->n_header_lines++) {
        RS_TRY(rs_next_words(text, word, MOST_COLUMNS, &count));
        if (count == 0 || word[0][0] != '#') {
            break;
        }
        bool has_fid = strcmp(word[0], "#FID") == 0;
        if (strcmp(word[0], "#IID") == 0 || (has_fid && count > 1 && strcmp(word[1], "IID") == 0)) {
            *layout = (rs_sample_layout){.n_header_lines = layout->n_header_lines + 1,
                                         .n_fields = count,
                                         .iid = has_fid,
                                         .n_id_parts = 1 + has_fid};
            for (size_t k = 1; k < RS_MIN(count, MOST_COLUMNS); k++) {
                layout->sex = strcasecmp(word[k], "SEX") == 0 ? k : layout->sex;
                layout->n_id_parts += k == layout->iid + 1 && strcmp(word[k], "SID") == 0;
            }
            return RS_OK;
        }
    }
    if (count > 0 && count <= FAM_SEX) {
        return rs_text_fail(text, "a .psam needs a header line that starts with \"#FID IID\" or "
                                  "\"#IID\", or else the six fields of a .fam");
    }
    *layout = (rs_sample_layout){.n_header_lines = layout->n_header_lines,
                                 .n_fields = FAM_SEX + 1,
                                 .iid = 1,
                                 .n_id_parts = 2,
                                 .sex = FAM_SEX};
    return RS_OK;
}

rs_status rs_fam_read(const char *path, rs_names *samples, rs_sex **sex)
{
    static const rs_sample_layout layout = {.n_fields = 6,
                                            .exact = "FID, IID, father, mother, sex and phenotype",
                                            .iid = 1,
                                            .n_id_parts = 2,
                                            .sex = FAM_SEX};
    rs_text *text = NULL;
    RS_TRY(rs_text_open(&text, path));
    rs_status status = rs_samples_read(text, layout, samples, sex);
    rs_text_close(text);
    return status;
}

rs_status rs_psam_read(const char *path, rs_names *samples, rs_sex **sex)
{
    rs_status status = RS_OK;
    rs_text *text = NULL;
    char **word = NULL;
    rs_sample_layout layout;
    RS_STEP(RS_NEW(word, MOST_COLUMNS));
    RS_STEP(rs_text_open(&text, path));
    RS_STEP(find_psam_layout(text, word, &layout));
    RS_STEP(rs_samples_read(text, layout, samples, sex));
done:
    free(word);
    rs_text_close(text);
    return status;
}

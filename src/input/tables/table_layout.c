#include "input/tables/table_layout.h"

#include <string.h>

#include "base/memory.h"
#include "input/fields.h"
#include "input/numbers.h"

enum { PROBE_LINES = 100, PROBE_BYTES = 1 << 22, WITNESSES = 5 };

static const char delimiters[] = "\t;,| ";

const char *rs_name_outline(const char *name, char key[static RS_KEY_SIZE])
{
    size_t size = 0;
    for (const char *c = rs_fold_name(name, key); *c != '\0'; c++) {
        if ((unsigned char)*c < 0x80 && c[1] != '\xcc') { /* 0xcc starts a combining accent */
            key[size++] = *c;
        }
    }
    key[size] = '\0';
    return strpbrk(key, "abcdefghijklmnopqrstuvwxyz") != NULL ? key : rs_fold_name(name, key);
}

size_t rs_column_name_rank(const char *name, rs_column_role role)
{
    /* The best name comes last. */
    static const char *const usual[] = {
        [RS_ID_COLUMN] = " subject participant individual patientid personid subjid subjectid "
                         "participantid feid eid id2 id samplename sample sampleid individualid "
                         "indid iid ",
        [RS_FAMILY_COLUMN] = " id1 familyid famid fid ",
        [RS_PARENT_COLUMN] = " fatid matid motid father mother pat mat ",
        [RS_SEX_COLUMN] = " gender geneticsex sex "};
    char key[RS_KEY_SIZE];
    char word[RS_KEY_SIZE + 2] = " ";
    size_t size = 1;
    for (const char *c = rs_fold_name(name, key); *c != '\0'; c++) {
        if (strchr("#_-. ", *c) == NULL) {
            word[size++] = *c;
        }
    }
    word[size] = ' ';
    const char *found = strstr(usual[role], word);
    return found == NULL ? 0 : 1 + (size_t)(found - usual[role]);
}

typedef struct {
    const char *line[PROBE_LINES];
    size_t number[PROBE_LINES], count;
    bool met_sample; /* in a list, whose header cannot come after one */
    rs_names wanted; /* folded */
    rs_fields fields;
    rs_arena storage;
} probe;

/* One reading of one line as the header. */
typedef struct {
    size_t at;
    char delimiter;
    size_t n_fields, n_filled;
    size_t n_known, n_numbers; /* fields that are a wanted name or an ID's; that are numbers */
    size_t row_fields;         /* what the rows below it should have */
    bool fits;                 /* most of them do */
} candidate;

static rs_status read_probe(probe *p, rs_text *text)
{
    for (size_t bytes = 0; p->count < PROBE_LINES && (bytes < PROBE_BYTES || p->count < 3);) {
        char *line = NULL;
        size_t length = 0;
        RS_TRY(rs_text_next(text, &line, &length));
        if (line == NULL) {
            break;
        }
        if (strspn(line, "\t;,| \"") < length && strncmp(line, "##", 2) != 0) {
            RS_TRY(rs_arena_string(&p->storage, line, length, &p->line[p->count]));
            p->number[p->count++] = rs_text_line_number(text);
            bytes += length;
        }
    }
    return rs_text_rewind(text);
}

static rs_status want(probe *p, const char *name)
{
    char key[RS_KEY_SIZE];
    size_t index = 0;
    return name == NULL ? RS_OK : rs_names_intern(&p->wanted, rs_fold_name(name, key), &index);
}

/* Rows may differ from the header in empty fields at the end, if they all do so alike. */
static rs_status compare_rows(probe *p, candidate *c)
{
    size_t n_rows = 0;
    size_t n_fitting = 0;
    bool exact = false;
    c->row_fields = c->n_fields;
    for (size_t i = c->at + 1; i < p->count && n_rows < WITNESSES; i++) {
        if (p->line[i][0] == '#') {
            continue;
        }
        RS_TRY(rs_fields_split_copy(&p->fields, p->line[i], c->delimiter));
        size_t count = p->fields.count;
        bool fitting = count >= c->n_filled && rs_fields_filled(&p->fields) <= c->n_fields;
        if (fitting && !exact) {
            c->row_fields = count;
            exact = count == c->n_fields;
        }
        n_rows++;
        n_fitting += fitting;
    }
    c->fits = n_rows > 0 && 2 * n_fitting >= n_rows;
    return RS_OK;
}

static rs_status assess(probe *p, const rs_names *samples, candidate *c)
{
    const char *line = p->line[c->at];
    RS_TRY(rs_fields_split_copy(&p->fields, line + (*line == '#'), c->delimiter));
    c->n_fields = p->fields.count;
    c->n_filled = rs_fields_filled(&p->fields);
    bool has_id = false;
    size_t n_known_numbers = 0;
    for (size_t i = 0; i < c->n_filled; i++) {
        const char *name = rs_fields_text(&p->fields, i);
        char key[RS_KEY_SIZE];
        double value = 0;
        bool known = rs_names_find(&p->wanted, rs_fold_name(name, key), NULL);
        bool sample = samples != NULL && rs_names_find(samples, name, NULL);
        p->met_sample |= sample;
        if (rs_parse_number(name, &value) != RS_NOT_A_NUMBER) {
            c->n_numbers++;
            n_known_numbers += known;
        } else if (!sample) {
            has_id = has_id || rs_column_name_rank(name, RS_ID_COLUMN) > 0;
            c->n_known += known;
        }
    }
    /* A name that is a number also turns up among the values. */
    c->n_known += has_id ? 1 + n_known_numbers : 0;
    return compare_rows(p, c);
}

/* Tabs alone on this line and the next mean tabs: runs of blanks would swallow empty cells. */
static bool may_delimit(const probe *p, size_t at, char delimiter)
{
    const char *line = p->line[at];
    if (delimiter != ' ') {
        return strchr(line, delimiter) != NULL;
    }
    return strchr(line, ' ') != NULL || strchr(line, '\t') == NULL || at + 1 == p->count ||
           strchr(p->line[at + 1], '\t') == NULL;
}

static bool is_better(const candidate *c, const candidate *best)
{
    if (best->n_filled == 0 || (c->n_known > 0) != (best->n_known > 0)) {
        return best->n_filled == 0 || c->n_known > 0;
    }
    if (c->n_known != best->n_known && c->at != best->at) {
        return c->n_known > best->n_known;
    }
    if (c->fits != best->fits) {
        return c->fits;
    }
    if (c->n_known != best->n_known) {
        return c->n_known > best->n_known;
    }
    /* A title may hold a known name too, but it is shorter than the header, or it is prose. */
    return c->n_known > 0 && c->at != best->at &&
           (c->delimiter == best->delimiter ? c->n_filled > best->n_filled
                                            : best->delimiter == ' ');
}

/* Whether a list has an ID with a space in it on a line of its own. */
static bool has_spaced_id(const probe *p, const rs_names *samples)
{
    for (size_t i = 0; samples != NULL && i < p->count; i++) {
        if (strchr(p->line[i], ' ') != NULL && rs_names_find(samples, p->line[i], NULL)) {
            return true;
        }
    }
    return false;
}

static rs_status choose(probe *p, const rs_names *samples, candidate *best)
{
    bool spaced = has_spaced_id(p, samples);
    size_t fewest = samples != NULL ? 1 : 2;
    for (size_t at = 0; at < p->count && !p->met_sample; at++) {
        for (const char *delimiter = spaced ? "\t" : delimiters; *delimiter != '\0'; delimiter++) {
            candidate c = {.at = at, .delimiter = *delimiter};
            if (!spaced && !may_delimit(p, at, *delimiter)) {
                continue;
            }
            RS_TRY(assess(p, samples, &c));
            bool comment = p->line[at][0] == '#' && c.n_known == 0;
            if (!comment && c.n_filled >= fewest && is_better(&c, best)) {
                *best = c;
            }
        }
        if (best->fits && best->n_known > p->wanted.count && best->at + WITNESSES < at) {
            break;
        }
    }
    return RS_OK;
}

static rs_status inspect_rows(probe *p, const candidate *best, rs_table_layout *layout)
{
    layout->pedigree = best->n_known == 0 && best->n_fields >= 6;
    for (size_t i = best->at; i < p->count && (layout->pedigree || best->delimiter == ';'); i++) {
        RS_TRY(rs_fields_split_copy(&p->fields, p->line[i], best->delimiter));
        if (p->fields.count == best->n_fields && layout->pedigree) {
            const char *sex = rs_fields_text(&p->fields, 4);
            layout->pedigree = (sex[0] >= '0' && sex[0] <= '2' && sex[1] == '\0') ||
                               strcmp(sex, "-9") == 0 || strcmp(sex, "NA") == 0;
        }
        for (size_t k = 0; best->delimiter == ';' && k < p->fields.count; k++) {
            double value = 0;
            rs_number_form form = rs_parse_number(rs_fields_text(&p->fields, k), &value);
            layout->decimal_comma |= form == RS_DECIMAL_COMMA;
            layout->decimal_point |= form == RS_DECIMAL_POINT;
        }
    }
    return RS_OK;
}

rs_status rs_table_layout_find(rs_table_layout *layout, rs_text *text, const rs_table_hints *hints)
{
    rs_status status = RS_OK;
    probe p = {0};
    candidate best = {0};
    *layout = (rs_table_layout){0};
    RS_STEP(want(&p, hints->id_column));
    for (size_t k = 0; k < RS_LENGTH(hints->columns); k++) {
        for (size_t i = 0; i < hints->columns[k].count; i++) {
            RS_STEP(want(&p, hints->columns[k].item[i]));
        }
    }
    RS_STEP(read_probe(&p, text));
    RS_STEP(choose(&p, hints->samples, &best));
    if (best.n_filled > 0) {
        RS_STEP(inspect_rows(&p, &best, layout));
        layout->delimiter = best.delimiter;
        layout->header = best.n_known > 0 || (hints->samples == NULL && best.n_numbers == 0);
        layout->pedigree = layout->pedigree && !layout->header;
        /* With no header, nothing tells a title from a broken row, so no line is skipped. */
        layout->first_line = p.number[layout->header ? best.at : 0];
        layout->n_fields = layout->header ? best.row_fields : best.n_fields;
    }
done:
    rs_names_free(&p.wanted);
    rs_fields_free(&p.fields);
    rs_arena_free(&p.storage);
    return status;
}

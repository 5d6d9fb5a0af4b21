#include "meta/formats/sorted_rows.h"

#include <string.h>

#include "base/memory.h"

/* Landmarks are this far apart at least, so their number follows the genome, not the file. */
enum { LANDMARK_BASES = 4096, LANDMARK_BYTES = 4096 };

bool rs_is_heading(const char *line)
{
    return line[0] == '#' || (strncmp(line, "CHROM", 5) == 0 && strspn(line + 5, " \t") > 0);
}

static rs_status refuse_order(const rs_sorted_rows *rows)
{
    if (rows->lines->unended) {
        return rs_text_fail(rows->lines, "the file is truncated; restore it from a good copy");
    }
    return rs_text_fail(rows->lines, "the rows are not in order of chromosome and position; "
                                     "join the parts of a study in genome order");
}

/* Reads the place of a new row. `*moved` is whether it starts a chromosome. */
static rs_status take_place(rs_sorted_rows *rows, bool *moved)
{
    const char *line = rows->lines->line;
    size_t length = strcspn(line, " \t");
    const char *digits = line + length + strspn(line + length, " \t");
    int64_t position = 0;
    if (length == 0 || length >= RS_CHROM_SIZE ||
        !rs_parse_position((rs_word){digits, strcspn(digits, " \t")}, &position)) {
        return rs_text_fail(rows->lines, "the row does not start with a chromosome and a "
                                         "position; the file is truncated or damaged");
    }
    *moved = strncmp(rows->chrom, line, length) != 0 || rows->chrom[length] != '\0';
    if (*moved) {
        memcpy(rows->chrom, line, length);
        rows->chrom[length] = '\0';
        rows->contig = rs_contigs_find(&rows->contigs, rows->chrom);
    } else if (position < rows->position) {
        return refuse_order(rows);
    }
    rows->rank = !*moved && position == rows->position ? rows->rank + 1 : 0;
    rows->position = position;
    return RS_OK;
}

static rs_status seek(rs_sorted_rows *rows, rs_offset offset)
{
    rows->chrom[0] = '\0';
    return rs_text_seek(rows->lines, offset);
}

static void forget_index(rs_sorted_rows *rows)
{
    rs_vcf_index_free(&rows->index);
    rs_contigs_free(&rows->contigs);
    rows->contigs = (rs_contigs){0};
    rows->tabixed = false;
}

static rs_status start_contig(rs_sorted_rows *rows)
{
    rs_vcf_index *index = &rows->index;
    if (rows->contig >= 0) {
        return refuse_order(rows);
    }
    RS_TRY(RS_RESERVE(index->contig, index->capacity, index->count + 1));
    RS_TRY(rs_contigs_add_own(&rows->contigs, rows->chrom, &rows->contig));
    index->contig[index->count++] =
        (rs_contig_index){.begin = rows->lines->offset, .first = rows->position};
    return RS_OK;
}

/* `unmarked` counts the bytes since the last landmark. */
static rs_status note_row(rs_sorted_rows *rows, size_t *unmarked)
{
    bool moved = false;
    RS_TRY(take_place(rows, &moved));
    if (moved) {
        RS_TRY(start_contig(rows));
    }
    rs_contig_index *contig = &rows->index.contig[rows->contig];
    int64_t marked =
        contig->count > 0 ? contig->landmark[contig->count - 1].position : contig->first;
    if (rows->rank == 0 && *unmarked >= LANDMARK_BYTES &&
        rows->position - marked >= LANDMARK_BASES) {
        RS_TRY(rs_contig_index_mark(contig, rows->position, rows->lines->offset));
        *unmarked = 0;
    }
    *unmarked += rows->lines->length;
    contig->last = rows->position;
    contig->end = rows->lines->end;
    return RS_OK;
}

rs_status rs_sorted_rows_survey(rs_sorted_rows *rows, rs_row_visitor *visit, void *context)
{
    forget_index(rows);
    RS_TRY(seek(rows, 0));
    for (size_t unmarked = 0;;) {
        RS_TRY(rs_text_next_filled(rows->lines));
        if (rows->lines->line == NULL) {
            return RS_OK;
        }
        if (!rs_is_heading(rows->lines->line)) {
            RS_TRY(note_row(rows, &unmarked));
        }
        if (visit != NULL) {
            RS_TRY(visit(context, rows));
        }
    }
}

static rs_status load_index(rs_sorted_rows *rows, const char *extension)
{
    rs_status status = RS_OK;
    rs_buffer path = {0};
    rs_names names = {0};
    forget_index(rows);
    RS_STEP(rs_buffer_printf(&path, "%s%s", rows->lines->path, extension));
    RS_STEP(rs_vcf_index_load(&rows->index, path.data, (rs_list){0}, &names));
    for (size_t i = 0; i < names.count; i++) {
        RS_STEP(rs_contigs_add_own(&rows->contigs, names.name[i], &rows->contig));
    }
    rows->tabixed = rows->contigs.keys.count == names.count;
done:
    rs_names_free(&names);
    rs_buffer_free(&path);
    return status;
}

rs_status rs_sorted_rows_index(rs_sorted_rows *rows)
{
    static const char *const extensions[] = {".tbi", ".csi"};
    for (size_t i = 0; rows->lines->compression == RS_BGZF && i < RS_LENGTH(extensions); i++) {
        if (load_index(rows, extensions[i]) == RS_OK && rows->tabixed) {
            return seek(rows, 0);
        }
    }
    return rs_sorted_rows_survey(rows, NULL, NULL);
}

rs_status rs_sorted_rows_next(rs_sorted_rows *rows, bool *found)
{
    bool moved = true;
    do {
        RS_TRY(rs_text_next_filled(rows->lines));
    } while (rows->lines->line != NULL && rs_is_heading(rows->lines->line));
    if (rows->lines->line != NULL) {
        RS_TRY(take_place(rows, &moved));
    }
    *found = !moved;
    return RS_OK;
}

static bool is_before(const rs_sorted_rows *rows, int64_t position, size_t rank)
{
    return rows->position < position || (rows->position == position && rows->rank < rank);
}

rs_status rs_sorted_rows_find(rs_sorted_rows *rows, const char *chrom, int64_t position,
                              size_t rank, bool *found)
{
    int32_t contig = rs_contigs_find(&rows->contigs, chrom);
    *found = contig >= 0 && position <= rows->index.contig[contig].last;
    if (!*found) {
        return RS_OK;
    }
    rs_offset offset = rs_contig_index_find(&rows->index.contig[contig], position);
    if (rows->lines->line == NULL || rows->contig != contig || rows->lines->offset < offset ||
        !is_before(rows, position, rank)) {
        RS_TRY(seek(rows, offset));
        RS_TRY(rs_sorted_rows_next(rows, found));
        *found = rows->lines->line != NULL && rows->contig == contig;
    }
    while (*found && is_before(rows, position, rank)) {
        RS_TRY(rs_sorted_rows_next(rows, found));
    }
    return RS_OK;
}

void rs_sorted_rows_close(rs_sorted_rows *rows)
{
    forget_index(rows);
    rs_text_close(rows->lines);
}

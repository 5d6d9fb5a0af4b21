#include "input/genotypes/bgen/index.h"

#include <inttypes.h>

#include <sqlite3.h>

#include "base/log.h"
#include "base/memory.h"

/* A stretch is walked from its start, with a read for each record. */
enum { STRETCH_RECORDS = 128, HEAD_SIZE = 1000, MANY_VARIANTS = 100000 };

rs_status rs_bgen_fail_stale(const rs_bgen_file *bgen, const char *cause)
{
    const char *path = bgen->file.path;
    return rs_fail(
        RS_BAD_INPUT,
        "%s.bgi does not fit %s (%s): the index is stale, or one of the two is truncated "
        "or damaged; delete the index, or make it again with: bgenix -g %s -index -clobber",
        path, path, cause, path);
}

static rs_status add(const rs_bgen_file *bgen, rs_stretches *index, const char *chrom,
                     int64_t position, uint64_t offset, uint64_t size)
{
    if (chrom == NULL || chrom[0] == '\0') {
        return rs_fail(RS_BAD_INPUT,
                       "%s does not name the chromosome of its variants; convert it with: plink2 "
                       "--bgen %s ref-first --sample SAMPLES --oxford-single-chr CHROM --make-pgen",
                       bgen->file.path, bgen->file.path);
    }
    return rs_stretches_add(index, chrom, position, offset, size);
}

static rs_status walk(rs_bgen_file *bgen, rs_stretches *index)
{
    rs_status status = RS_OK;
    rs_bgen_site site = {.end = bgen->data_start};
    if (bgen->n_variants >= MANY_VARIANTS) {
        rs_note("%s has no .bgi, so each rank visits all its variants first; bgenix -index saves "
                "that time",
                bgen->file.path);
    }
    for (uint64_t i = 0; i < bgen->n_variants; i++) {
        RS_STEP(rs_bgen_read_site(bgen, site.end, &site));
        RS_STEP(
            add(bgen, index, site.chrom.data, site.position, site.offset, site.end - site.offset));
    }
    if (site.end != bgen->file.size) {
        status = rs_fail(RS_BAD_INPUT,
                         "%s goes on after the %" PRIu64 " variants that its header counts; it is "
                         "damaged, or was joined without cat-bgen",
                         bgen->file.path, bgen->n_variants);
    }
done:
    rs_bgen_site_free(&site);
    return status;
}

/* The earliest indexes have no such table. Its time of last writing changes with every copy. */
static rs_status check_metadata(const rs_bgen_file *bgen, sqlite3 *database)
{
    sqlite3_stmt *query = NULL;
    rs_status status = RS_OK;
    if (sqlite3_prepare_v2(database, "SELECT file_size, first_1000_bytes FROM Metadata", -1, &query,
                           NULL) == SQLITE_OK &&
        sqlite3_step(query) == SQLITE_ROW) {
        char head[HEAD_SIZE];
        const void *stored = sqlite3_column_blob(query, 1);
        size_t size = RS_MIN((uint64_t)sqlite3_column_bytes(query, 1), bgen->file.size);
        size = RS_MIN(size, sizeof head);
        RS_STEP(rs_binary_read(&bgen->file, 0, size, head));
        if ((uint64_t)sqlite3_column_int64(query, 0) != bgen->file.size) {
            status = rs_bgen_fail_stale(bgen, "it was made for a file of another size");
        } else if (size > 0 && memcmp(head, stored, size) != 0) {
            status = rs_bgen_fail_stale(bgen, "it was made for a file that starts otherwise");
        }
    }
done:
    sqlite3_finalize(query);
    return status;
}

static rs_status read_rows(const rs_bgen_file *bgen, sqlite3_stmt *query, rs_stretches *index)
{
    uint64_t total = 0;
    int outcome = 0;
    while ((outcome = sqlite3_step(query)) == SQLITE_ROW && index->n_records < bgen->n_variants) {
        uint64_t position = (uint64_t)sqlite3_column_int64(query, 1);
        uint64_t offset = (uint64_t)sqlite3_column_int64(query, 2);
        uint64_t size = (uint64_t)sqlite3_column_int64(query, 3);
        if (position > UINT32_MAX || offset < bgen->data_start ||
            rs_binary_require(&bgen->file, offset, size) != RS_OK) {
            return rs_bgen_fail_stale(bgen, "it points outside the file");
        }
        RS_TRY(add(bgen, index, (const char *)sqlite3_column_text(query, 0), (int64_t)position,
                   offset, size));
        total += size;
    }
    if (outcome != SQLITE_ROW && outcome != SQLITE_DONE) {
        return rs_bgen_fail_stale(bgen, sqlite3_errstr(outcome));
    }
    if (outcome == SQLITE_ROW || index->n_records != bgen->n_variants ||
        total != bgen->file.size - bgen->data_start) {
        return rs_bgen_fail_stale(bgen, "it lists other variants");
    }
    return RS_OK;
}

/* Nothing writes to an index while it is read, and locks fail on many cluster file systems. */
static rs_status read_bgi(const rs_bgen_file *bgen, const char *path, rs_stretches *index)
{
    static const char variants[] =
        "SELECT chromosome, position, file_start_position, size_in_bytes "
        "FROM Variant ORDER BY 1, 2, 3";
    rs_status status = RS_OK;
    sqlite3 *database = NULL;
    sqlite3_stmt *query = NULL;
    if (sqlite3_open_v2(path, &database, SQLITE_OPEN_READONLY | SQLITE_OPEN_NOMUTEX, "unix-none") !=
            SQLITE_OK ||
        sqlite3_db_config(database, SQLITE_DBCONFIG_ENABLE_VIEW, 0, NULL) != SQLITE_OK ||
        sqlite3_prepare_v2(database, variants, -1, &query, NULL) != SQLITE_OK) {
        RS_STEP(rs_bgen_fail_stale(bgen, sqlite3_errmsg(database)));
    }
    RS_STEP(check_metadata(bgen, database));
    RS_STEP(read_rows(bgen, query, index));
done:
    sqlite3_finalize(query);
    sqlite3_close(database);
    return status;
}

rs_status rs_bgen_index(rs_bgen_file *bgen, rs_stretches *index, rs_names *contigs, bool *indexed)
{
    rs_status status = RS_OK;
    rs_buffer bgi = {0};
    const char *path = bgen->file.path;
    index->most_records = STRETCH_RECORDS;
    RS_STEP(rs_find_companion(path, strlen(path), (const char *[]){".bgi", NULL}, &bgi));
    *indexed = bgi.size > 0;
    RS_STEP(*indexed ? read_bgi(bgen, bgi.data, index) : walk(bgen, index));
    RS_STEP(rs_stretches_finish(index, contigs));
done:
    rs_buffer_free(&bgi);
    return status;
}

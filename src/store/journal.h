/* The journal: an append-only file of finished work. An HDF5 file that is killed while it is
 * written may lose everything; a journal loses at most its last, torn record.
 *
 * It is a signature followed by records. Each has four 64-bit numbers (first item, count of items,
 * size of the bytes that follow, checksum of all that) and then the bytes. The first record has no
 * items, and holds the manifest and then the rows that describe the run as a whole.
 *
 * A run may go through its items in several passes. Its records then number item i of pass p as
 * i * n_passes + p, so the rows come out in one order whatever the passes. The rows that describe
 * it as a whole are then with its first item. */
#ifndef RS_STORE_JOURNAL_H
#define RS_STORE_JOURNAL_H

#include "store/manifest.h"

/* A fact of the manifest, when there are several. */
#define RS_PASSES_KEY "passes"

typedef struct {
    uint64_t first, count;
    uint64_t offset; /* in the file */
} rs_record;

typedef struct {
    char *path;
    int descriptor;
    bool open;
    bool started; /* it has its first record */
    rs_manifest manifest;
    rs_buffer preamble; /* the rows of the first record */
    rs_record *record;  /* the others */
    size_t n_records, capacity;
    uint64_t n_passes;
    uint64_t n_items, size; /* an item counts once for each pass */
    bool unsynced;
    rs_buffer bytes;
} rs_journal;

/* Opens the journal of an output for reading. `open` stays false when there is none. */
rs_status rs_journal_open(rs_journal *journal, const char *output);

/* Opens or creates it for writing, and fails when another run has it so. */
rs_status rs_journal_lock(rs_journal *journal, const char *output);

/* Reads up to the first record that is torn or damaged. It leaves the records in order of items,
 * and fails when they overlap or stray from the manifest's. */
rs_status rs_journal_load(rs_journal *journal);

/* Before appending: either start afresh, or cut off what could not be loaded. */
rs_status rs_journal_start(rs_journal *journal, const rs_manifest *manifest, rs_cursor preamble);
rs_status rs_journal_trim(rs_journal *journal);

/* An appended record survives the death of the process; after a sync, that of the machine. */
rs_status rs_journal_append(rs_journal *journal, uint64_t first, uint64_t count, rs_cursor bytes);
rs_status rs_journal_sync(rs_journal *journal);

static inline uint64_t rs_journal_items_done(const rs_journal *journal)
{
    return journal->n_passes > 1 ? journal->n_items / journal->n_passes : journal->n_items;
}

/* Puts `record` in order of items. */
void rs_journal_sort(rs_journal *journal);

/* The bytes of a record, which last until the next call. */
rs_status rs_journal_read(rs_journal *journal, size_t record, rs_cursor *bytes);

/* The rows of the preamble, and then of the records in order of items. */
rs_rows rs_journal_rows(rs_journal *journal);

void rs_journal_close(rs_journal *journal);

#endif

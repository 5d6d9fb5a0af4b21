/* Any bytes as a journal: once as they are, and once with their checksums put right, since a
 * fuzzer would never get past those. */
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/fingerprint.h"
#include "fuzz/target.h"
#include "store/differences.h"
#include "store/journal.h"

static void repair_checksums(uint8_t *data, size_t size)
{
    enum { FIRST, COUNT, SIZE, CHECKSUM, NUMBERS };
    uint64_t head[NUMBERS];
    size_t at = strlen("rarescan-journal 1\n");
    for (; at + sizeof head <= size; at += sizeof head + head[SIZE]) {
        memcpy(head, data + at, sizeof head);
        if (head[SIZE] > size - at - sizeof head) {
            return;
        }
        uint64_t digest = rs_fingerprint_bytes(0, head, CHECKSUM * sizeof *head);
        head[CHECKSUM] = rs_fingerprint_bytes(digest, data + at + sizeof head, head[SIZE]);
        memcpy(data + at, head, sizeof head);
    }
}

typedef struct {
    const rs_table *table;
    uint64_t digest;
} row_reader;

static rs_status read_row(void *context, const rs_value *row)
{
    row_reader *reader = context;
    for (size_t k = 0; k < reader->table->n_fields; k++) {
        if (reader->table->field[k].type == RS_TEXT) {
            reader->digest = rs_fingerprint_bytes(reader->digest, row[k].text, strlen(row[k].text));
        }
    }
    return RS_OK;
}

static void use(rs_journal *journal)
{
    const rs_manifest *manifest = &journal->manifest;
    if (rs_manifest_compare(manifest, manifest) != RS_OK ||
        journal->n_items > (uint64_t)(manifest->end_item - manifest->first_item)) {
        abort();
    }
    rs_rows rows = rs_journal_rows(journal);
    for (size_t t = 0; t < manifest->layout.count; t++) {
        row_reader reader = {&manifest->layout.table[t], 0};
        (void)rows.each(rows.source, t, (rs_visitor){read_row, &reader});
    }
}

static void load(const uint8_t *data, size_t size)
{
    rs_journal journal = {
        .path = strdup("journal"), .descriptor = memfd_create("journal", 0), .open = true};
    if (journal.descriptor < 0 || write(journal.descriptor, data, size) != (ssize_t)size) {
        abort();
    }
    if (rs_journal_load(&journal) == RS_OK && journal.started) {
        use(&journal);
    }
    if (journal.size > size) {
        abort();
    }
    rs_journal_close(&journal);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    load(data, size);
    uint8_t *repaired = malloc(size + 1);
    if (repaired == NULL) {
        abort();
    }
    memcpy(repaired, data, size);
    repair_checksums(repaired, size);
    load(repaired, size);
    free(repaired);
    return 0;
}

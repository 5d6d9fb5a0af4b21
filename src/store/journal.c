#include "store/journal.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/fingerprint.h"
#include "base/log.h"
#include "base/memory.h"

#define SIGNATURE_STEM "rarescan-journal "
static const char signature[] = SIGNATURE_STEM "1\n";
enum { SIGNATURE_SIZE = sizeof signature - 1 };

typedef struct {
    uint64_t first, count, size, checksum;
} record_head;

static uint64_t checksum(const record_head *head, const char *bytes)
{
    uint64_t digest = rs_fingerprint_bytes(0, head, offsetof(record_head, checksum));
    return rs_fingerprint_bytes(digest, bytes, head->size);
}

static rs_status name_journal(rs_journal *journal, const char *output)
{
    rs_buffer path = {0};
    rs_status status = rs_buffer_printf(&path, "%s.journal", output);
    journal->path = path.data;
    return status;
}

rs_status rs_journal_open(rs_journal *journal, const char *output)
{
    RS_TRY(name_journal(journal, output));
    journal->descriptor = open(journal->path, O_RDONLY | O_CLOEXEC);
    journal->open = journal->descriptor >= 0;
    return journal->open || errno == ENOENT
               ? RS_OK
               : rs_fail_errno(RS_IO_ERROR, "cannot open %s", journal->path);
}

static bool still_at_path(const rs_journal *journal)
{
    struct stat held, named;
    return fstat(journal->descriptor, &held) == 0 && stat(journal->path, &named) == 0 &&
           held.st_dev == named.st_dev && held.st_ino == named.st_ino;
}

/* The system drops the lock when its process dies, so a killed run leaves no stale one. */
rs_status rs_journal_lock(rs_journal *journal, const char *output)
{
    RS_TRY(name_journal(journal, output));
    journal->descriptor = open(journal->path, O_RDWR | O_CREAT | O_CLOEXEC, 0666);
    if (journal->descriptor < 0) {
        return rs_fail_errno(errno == ENOENT ? RS_BAD_INPUT : RS_IO_ERROR, "cannot write %s",
                             output);
    }
    int failure = flock(journal->descriptor, LOCK_EX | LOCK_NB) == 0 ? 0 : errno;
    /* A run that ended between the open and the lock has removed this very file. */
    if (failure == EWOULDBLOCK || !still_at_path(journal)) {
        close(journal->descriptor);
        return rs_fail(RS_BAD_INPUT,
                       "another run is writing %s; wait for it, or choose another --out", output);
    }
    if (failure != 0) {
        rs_warn("%s cannot be locked (%s), so take care that no other run writes it", output,
                strerror(failure));
    }
    journal->open = true;
    return RS_OK;
}

/* `whole` is false when the file ends first. */
static rs_status read_at(rs_journal *journal, uint64_t offset, void *bytes, size_t size,
                         bool *whole)
{
    size_t got = 0;
    while (got < size) {
        ssize_t step = pread(journal->descriptor, (char *)bytes + got, size - got, offset + got);
        if (step < 0 && errno != EINTR) {
            return rs_fail_errno(RS_IO_ERROR, "cannot read %s", journal->path);
        }
        if (step == 0) {
            break;
        }
        got += (size_t)RS_MAX(step, 0);
    }
    *whole = got == size;
    return RS_OK;
}

static rs_status write_at(rs_journal *journal, uint64_t offset, const void *bytes, size_t size)
{
    for (size_t put = 0; put < size;) {
        ssize_t step =
            pwrite(journal->descriptor, (const char *)bytes + put, size - put, offset + put);
        if (step < 0 && errno != EINTR) {
            return rs_fail_errno(RS_IO_ERROR, "cannot write %s", journal->path);
        }
        put += (size_t)RS_MAX(step, 0);
    }
    journal->unsynced = true;
    return RS_OK;
}

/* Reads a record that lies before `end` into `bytes`. */
static rs_status read_record(rs_journal *journal, uint64_t offset, uint64_t end, record_head *head,
                             bool *sound)
{
    RS_TRY(read_at(journal, offset, head, sizeof *head, sound));
    *sound = *sound && offset + sizeof *head <= end && head->size <= end - offset - sizeof *head;
    if (*sound) {
        RS_TRY(RS_RESERVE(journal->bytes.data, journal->bytes.capacity, head->size));
        RS_TRY(read_at(journal, offset + sizeof *head, journal->bytes.data, head->size, sound));
        *sound = *sound && head->checksum == checksum(head, journal->bytes.data);
    }
    return RS_OK;
}

static rs_status take_first_record(rs_journal *journal, rs_cursor bytes)
{
    rs_manifest_free(&journal->manifest);
    journal->preamble.size = 0;
    journal->n_records = journal->n_items = 0;
    rs_status status = rs_manifest_decode(&journal->manifest, &bytes);
    if (status != RS_OK) {
        rs_error_prefix("%s is damaged", journal->path);
        return status;
    }
    const char *passes = rs_manifest_get(&journal->manifest, RS_PASSES_KEY);
    journal->n_passes = passes != NULL ? strtoull(passes, NULL, 10) : 1;
    if (journal->n_passes == 0 || journal->n_passes > UINT32_MAX) {
        return rs_fail(RS_BAD_INPUT, "%s is damaged: it has %s passes", journal->path, passes);
    }
    journal->started = true;
    return rs_buffer_append(&journal->preamble, bytes.next, bytes.left);
}

static rs_status take_record(rs_journal *journal, const record_head *head, const char *bytes)
{
    if (!journal->started) {
        RS_TRY(take_first_record(journal, (rs_cursor){bytes, head->size}));
    } else {
        RS_TRY(RS_RESERVE(journal->record, journal->capacity, journal->n_records + 1));
        journal->record[journal->n_records++] =
            (rs_record){head->first, head->count, journal->size};
        journal->n_items += head->count;
    }
    journal->size += sizeof *head + head->size;
    return RS_OK;
}

/* Two writers, on a file system without locks, could leave rows that would be shown twice. */
static rs_status check_items(rs_journal *journal)
{
    const rs_manifest *manifest = &journal->manifest;
    uint64_t next = (uint64_t)manifest->first_item * journal->n_passes;
    uint64_t end = (uint64_t)manifest->end_item * journal->n_passes;
    bool sound = manifest->first_item >= 0 && manifest->first_item <= manifest->end_item;
    rs_journal_sort(journal);
    for (size_t i = 0; i < journal->n_records && sound; i++) {
        rs_record record = journal->record[i];
        sound = record.first >= next && record.first <= end && record.count <= end - record.first;
        next = record.first + record.count;
    }
    return sound ? RS_OK
                 : rs_fail(RS_BAD_INPUT,
                           "%s is damaged: it holds work twice, or work of another run; remove it",
                           journal->path);
}

rs_status rs_journal_load(rs_journal *journal)
{
    struct stat file;
    char found[SIGNATURE_SIZE];
    bool sound = false;
    if (fstat(journal->descriptor, &file) != 0) {
        return rs_fail_errno(RS_IO_ERROR, "cannot read %s", journal->path);
    }
    RS_TRY(read_at(journal, 0, found, sizeof found, &sound));
    /* A machine that dies can leave zeros where the first bytes were to go. */
    if (!sound || found[0] == '\0') {
        return RS_OK;
    }
    if (memcmp(found, signature, sizeof found) != 0) {
        bool ours = memcmp(found, SIGNATURE_STEM, strlen(SIGNATURE_STEM)) == 0;
        return rs_fail(RS_BAD_INPUT, "%s is %s", journal->path,
                       ours ? "from a newer version of rarescan" : "not a journal of rarescan");
    }
    for (journal->size = SIGNATURE_SIZE;;) {
        record_head head;
        RS_TRY(read_record(journal, journal->size, (uint64_t)file.st_size, &head, &sound));
        if (!sound) {
            return check_items(journal);
        }
        RS_TRY(take_record(journal, &head, journal->bytes.data));
    }
}

rs_status rs_journal_trim(rs_journal *journal)
{
    return ftruncate(journal->descriptor, (off_t)journal->size) == 0
               ? RS_OK
               : rs_fail_errno(RS_IO_ERROR, "cannot write %s", journal->path);
}

rs_status rs_journal_append(rs_journal *journal, uint64_t first, uint64_t count, rs_cursor bytes)
{
    record_head head = {.first = first, .count = count, .size = bytes.left};
    head.checksum = checksum(&head, bytes.next);
    RS_TRY(write_at(journal, journal->size, &head, sizeof head));
    RS_TRY(write_at(journal, journal->size + sizeof head, bytes.next, bytes.left));
    return take_record(journal, &head, bytes.next);
}

rs_status rs_journal_start(rs_journal *journal, const rs_manifest *manifest, rs_cursor preamble)
{
    rs_buffer first = {0};
    rs_status status = RS_OK;
    RS_STEP(rs_manifest_encode(manifest, &first));
    RS_STEP(rs_buffer_append(&first, preamble.next, preamble.left));
    journal->started = false;
    journal->size = 0;
    RS_STEP(rs_journal_trim(journal));
    RS_STEP(write_at(journal, 0, signature, SIGNATURE_SIZE));
    journal->size = SIGNATURE_SIZE;
    RS_STEP(rs_journal_append(journal, 0, 0, (rs_cursor){first.data, first.size}));
done:
    rs_buffer_free(&first);
    return status;
}

rs_status rs_journal_sync(rs_journal *journal)
{
    if (journal->unsynced && fdatasync(journal->descriptor) != 0) {
        return rs_fail_errno(RS_IO_ERROR, "cannot write %s", journal->path);
    }
    journal->unsynced = false;
    return RS_OK;
}

static int by_first_item(const void *first, const void *second)
{
    const rs_record *a = first, *b = second;
    return (a->first > b->first) - (a->first < b->first);
}

void rs_journal_sort(rs_journal *journal)
{
    if (journal->n_records > 1) {
        qsort(journal->record, journal->n_records, sizeof *journal->record, by_first_item);
    }
}

rs_status rs_journal_read(rs_journal *journal, size_t record, rs_cursor *bytes)
{
    record_head head;
    bool sound = false;
    RS_TRY(read_record(journal, journal->record[record].offset, journal->size, &head, &sound));
    if (!sound) {
        return rs_fail(RS_IO_ERROR, "%s was changed or damaged while it was open", journal->path);
    }
    *bytes = (rs_cursor){journal->bytes.data, head.size};
    return RS_OK;
}

static rs_status each_row(void *source, size_t table, rs_visitor visitor)
{
    rs_journal *journal = source;
    rs_layout layout = journal->manifest.layout;
    rs_cursor bytes = {journal->preamble.data, journal->preamble.size};
    RS_TRY(rs_rows_decode(bytes, layout, table, visitor));
    size_t count = journal->n_records;
    if (layout.table[table].per_run) {
        count = journal->n_passes > 1 ? RS_MIN(count, journal->n_passes) : 0;
    }
    for (size_t i = 0; i < count; i++) {
        RS_TRY(rs_journal_read(journal, i, &bytes));
        RS_TRY(rs_rows_decode(bytes, layout, table, visitor));
    }
    return RS_OK;
}

rs_rows rs_journal_rows(rs_journal *journal)
{
    rs_journal_sort(journal);
    return (rs_rows){each_row, journal};
}

void rs_journal_close(rs_journal *journal)
{
    if (journal->open) {
        close(journal->descriptor);
    }
    free(journal->path);
    free(journal->record);
    rs_manifest_free(&journal->manifest);
    rs_buffer_free(&journal->preamble);
    rs_buffer_free(&journal->bytes);
    *journal = (rs_journal){0};
}

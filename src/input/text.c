#include "input/text.h"

#include <errno.h>
#include <fcntl.h>
#include <iconv.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <htslib/bgzf.h>
#include <htslib/hfile.h>
#include <htslib/hts.h>

#include "base/log.h"
#include "base/memory.h"
#include "input/encoding.h"

enum { BLOCK = 1 << 16, MAX_LINE_MB = 256 };

struct rs_text {
    char *path;
    int descriptor;
    BGZF *stream;
    bool started, exhausted;
    size_t line_number;
    char *data; /* decoded bytes, terminated at `end`; those from `start` are unread */
    size_t start, end, capacity;
    bool wide; /* UTF-16 or UTF-32, which `decoder` turns into UTF-8 */
    iconv_t decoder;
    char raw[BLOCK]; /* wide characters that wait to be decoded */
    size_t n_raw;
    rs_buffer recoded; /* the last line, when it was in a legacy code page */
};

/* A pipe can be read only once, so its bytes are moved to a file in memory. */
static rs_status spool(rs_text *text)
{
    int pipe_end = text->descriptor;
    text->descriptor = memfd_create("rarescan-text", MFD_CLOEXEC);
    rs_status status = RS_OK;
    ssize_t size = text->descriptor < 0 ? -1 : 1;
    for (size_t blocks = 1; size > 0 && status == RS_OK; blocks++) {
        size = TEMP_FAILURE_RETRY(read(pipe_end, text->raw, BLOCK));
        if (size > 0 && write(text->descriptor, text->raw, (size_t)size) != size) {
            size = -1;
        } else if (blocks % 1024 == 0) {
            status = rs_memory_require(2048.0 * BLOCK, "reading text from a pipe");
        }
    }
    if (size < 0) {
        status = rs_fail_errno(RS_IO_ERROR, "cannot read %s", text->path);
    }
    close(pipe_end);
    return status;
}

/* By descriptor, because htslib would take some paths for URLs. */
static rs_status open_file(rs_text *text)
{
    struct stat file;
    text->descriptor = open(text->path, O_RDONLY | O_CLOEXEC);
    if (text->descriptor < 0 || fstat(text->descriptor, &file) != 0) {
        return rs_fail_errno(RS_BAD_INPUT, "cannot open %s", text->path);
    }
    if (S_ISDIR(file.st_mode)) {
        return rs_fail(RS_BAD_INPUT, "%s is a directory; name a file in it", text->path);
    }
    return S_ISREG(file.st_mode) ? RS_OK : spool(text);
}

static rs_status fail_damaged(const rs_text *text)
{
    return rs_fail(RS_BAD_INPUT,
                   "%s: the compressed file is truncated or damaged; copy or compress it again",
                   text->path);
}

static void close_stream(rs_text *text)
{
    if (text->stream != NULL) {
        hFILE *file = text->stream->fp;
        text->stream->errcode = 0; /* already reported */
        hclearerr(file);
        bgzf_close(text->stream);
        text->stream = NULL;
    }
    if (text->wide) {
        iconv_close(text->decoder);
        text->wide = false;
    }
}

static rs_status open_stream(rs_text *text)
{
    int copy = lseek(text->descriptor, 0, SEEK_SET) == 0
                   ? fcntl(text->descriptor, F_DUPFD_CLOEXEC, 0)
                   : -1;
    hFILE *file = copy < 0 ? NULL : hdopen(copy, "r");
    text->stream = file == NULL ? NULL : bgzf_hopen(file, "r");
    if (text->stream == NULL) {
        rs_error_set_errno("cannot read %s", text->path);
        if (file != NULL) {
            hclose_abruptly(file);
        } else if (copy >= 0) {
            close(copy);
        }
        return RS_IO_ERROR;
    }
    /* A bgzip file cut between two blocks lacks only its end marker. */
    if (bgzf_compression(text->stream) == bgzf && bgzf_check_EOF(text->stream) != 1) {
        return fail_damaged(text);
    }
    return RS_OK;
}

static rs_status recognise(rs_text *text)
{
    text->started = true;
    const char *binary = rs_binary_format(text->raw, text->n_raw);
    if (binary != NULL) {
        return rs_fail(RS_BAD_INPUT, "%s is not text: it is %s", text->path, binary);
    }
    const char *encoding = rs_wide_encoding(text->raw, text->n_raw);
    if (encoding != NULL) {
        text->decoder = iconv_open("UTF-8", encoding);
        if ((intptr_t)text->decoder == -1) {
            return rs_fail(RS_BAD_INPUT, "%s: this system cannot decode %s; save it as UTF-8",
                           text->path, encoding);
        }
        text->wide = true;
    }
    return RS_OK;
}

static rs_status decode_wide(rs_text *text)
{
    char *from = text->raw;
    char *to = text->data + text->end;
    size_t room = text->capacity - text->end - 1;
    bool failed = iconv(text->decoder, &from, &text->n_raw, &to, &room) == (size_t)-1;
    text->end = (size_t)(to - text->data);
    if (failed && (errno != EINVAL || text->exhausted)) {
        return rs_fail(RS_BAD_INPUT,
                       "%s: the UTF-16 or UTF-32 text is truncated or damaged; save it again",
                       text->path);
    }
    memmove(text->raw, from, text->n_raw);
    return RS_OK;
}

/* Adds one block to the unread bytes. */
static rs_status fill(rs_text *text)
{
    size_t unread = text->end - text->start;
    RS_TRY(RS_RESERVE(text->data, text->capacity, unread + 2 * (size_t)BLOCK));
    if (text->start > 0) {
        memmove(text->data, text->data + text->start, unread);
    }
    text->start = 0;
    text->end = unread;
    text->data[text->end] = '\0';

    ssize_t size = bgzf_read(text->stream, text->raw + text->n_raw, BLOCK - text->n_raw);
    if (size < 0) {
        return text->stream->is_compressed
                   ? fail_damaged(text)
                   : rs_fail_errno(RS_IO_ERROR, "cannot read %s", text->path);
    }
    text->exhausted = size == 0;
    text->n_raw += (size_t)size;
    if (!text->started) {
        RS_TRY(recognise(text));
    }
    rs_status status = RS_OK;
    if (text->wide) {
        status = decode_wide(text);
    } else {
        memcpy(text->data + text->end, text->raw, text->n_raw);
        text->end += text->n_raw;
        text->n_raw = 0;
    }
    text->data[text->end] = '\0';
    return status;
}

rs_status rs_text_rewind(rs_text *text)
{
    close_stream(text);
    text->started = text->exhausted = false;
    text->line_number = text->start = text->end = text->n_raw = 0;
    RS_TRY(open_stream(text));
    return fill(text);
}

rs_status rs_text_open(rs_text **text, const char *path)
{
    rs_status status = RS_OK;
    rs_text *opened = NULL;
    *text = NULL;
    hts_set_log_level(HTS_LOG_OFF); /* its failures reach the user through our own messages */
    RS_TRY(RS_NEW(opened, 1));
    opened->descriptor = -1;
    RS_STEP(RS_NEW(opened->path, strlen(path) + 1));
    memcpy(opened->path, path, strlen(path) + 1);
    RS_STEP(open_file(opened));
    RS_STEP(rs_text_rewind(opened));
    *text = opened;
    return RS_OK;
done:
    rs_text_close(opened);
    return status;
}

/* Reads until the next line and its whole ending are in memory. */
static rs_status find_line(rs_text *text, size_t *length)
{
    for (*length = 0;;) {
        *length += strcspn(text->data + text->start + *length, "\r\n");
        if (text->start + *length + 1 < text->end || text->exhausted) {
            return RS_OK;
        }
        if (*length > (size_t)MAX_LINE_MB << 20) {
            return rs_fail(RS_BAD_INPUT, "%s, line %zu: the line is longer than the limit of %d MB",
                           text->path, text->line_number + 1, MAX_LINE_MB);
        }
        RS_TRY(fill(text));
    }
}

rs_status rs_text_next(rs_text *text, char **line, size_t *length)
{
    *line = NULL;
    *length = 0;
    size_t size = 0;
    RS_TRY(find_line(text, &size));
    char *first = text->data + text->start;
    size_t unread = text->end - text->start;
    if (unread == 0 || (unread == 1 && first[0] == '\x1a')) { /* DOS ends a file with Ctrl-Z */
        return RS_OK;
    }
    text->line_number++;
    if (size < unread && first[size] == '\0') {
        return rs_text_fail(text, "a zero byte: the file is binary or damaged; save it as text");
    }
    size_t ending = first[size] == '\r' && first[size + 1] == '\n' ? 2 : 1;
    text->start += RS_MIN(size + ending, unread);
    first[size] = '\0';

    /* Files joined with cat have byte-order marks in the middle. */
    while (size >= 3 && memcmp(first, "\xef\xbb\xbf", 3) == 0) {
        first += 3;
        size -= 3;
    }
    if (!rs_is_utf8(first, size)) {
        if (text->recoded.data == NULL) {
            rs_note("%s, line %zu: the text is not UTF-8, so it is read as Windows-1252; if names "
                    "look wrong, save it as UTF-8",
                    text->path, text->line_number);
        }
        RS_TRY(rs_recode_legacy(first, size, &text->recoded));
        first = text->recoded.data;
        size = text->recoded.size;
    }
    *line = first;
    *length = size;
    return RS_OK;
}

const char *rs_text_path(const rs_text *text)
{
    return text->path;
}

size_t rs_text_line_number(const rs_text *text)
{
    return text->line_number;
}

void rs_text_set_error(const rs_text *text, const char *format, ...)
{
    char cause[RS_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    rs_error_set("%s, line %zu: %s", text->path, text->line_number, cause);
}

void rs_text_close(rs_text *text)
{
    if (text == NULL) {
        return;
    }
    close_stream(text);
    if (text->descriptor >= 0) {
        close(text->descriptor);
    }
    rs_buffer_free(&text->recoded);
    free(text->data);
    free(text->path);
    free(text);
}

void rs_plain_spaces(char *line)
{
    for (char *at = line; (at = strstr(at, "\xc2\xa0")) != NULL;) {
        at[0] = at[1] = ' ';
    }
}

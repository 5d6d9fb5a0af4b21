#include "meta/formats/lines.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

#include <htslib/bgzf.h>
#include <htslib/hfile.h>
#include <htslib/hts.h>

#include "base/memory.h"
#include "input/numbers.h"

enum { BLOCK = 1 << 16, QUOTED = 40 };

static rs_status named(const rs_lines *lines, rs_status status)
{
    if (status != RS_OK) {
        rs_error_prefix("%s", lines->path);
    }
    return status;
}

/* By descriptor, because htslib would take some paths for URLs. It owns the descriptor. */
static BGZF *open_bgzf(int descriptor, const char *mode)
{
    hFILE *file = descriptor < 0 ? NULL : hdopen(descriptor, mode);
    BGZF *opened = file == NULL ? NULL : bgzf_hopen(file, mode);
    if (opened == NULL && file != NULL) {
        hclose_abruptly(file);
    } else if (opened == NULL && descriptor >= 0) {
        close(descriptor);
    }
    return opened;
}

static rs_status copy_blocks(BGZF *from, int descriptor, const char *folder)
{
    BGZF *to = open_bgzf(fcntl(descriptor, F_DUPFD_CLOEXEC, 0), "w1");
    char block[BLOCK];
    ssize_t size = 0;
    bool written = to != NULL;
    while (written && (size = bgzf_read(from, block, sizeof block)) > 0) {
        written = bgzf_write(to, block, (size_t)size) == size;
    }
    written = to != NULL && bgzf_close(to) == 0 && written;
    if (size < 0) {
        return rs_fail(RS_BAD_INPUT,
                       "the gzip data is truncated or damaged; restore it from a good copy");
    }
    return written ? RS_OK
                   : rs_fail_errno(RS_IO_ERROR,
                                   "compress it with bgzip, or set TMPDIR: plain gzip is read "
                                   "through a copy, which cannot be written in %s",
                                   folder);
}

/* The copy has no name, so nothing is left of it however the process ends. */
static rs_status open_copy(rs_lines *lines, BGZF *gzip)
{
    rs_status status = RS_OK;
    rs_buffer name = {0};
    const char *folder = getenv("TMPDIR");
    folder = folder != NULL && *folder != '\0' ? folder : "/tmp";
    RS_TRY(rs_buffer_printf(&name, "%s/rarescan-XXXXXX", folder));
    int descriptor = mkostemp(name.data, O_CLOEXEC);
    if (descriptor < 0 || unlink(name.data) != 0) {
        RS_STEP(rs_fail_errno(RS_IO_ERROR, "cannot make a temporary copy in %s", folder));
    }
    RS_STEP(copy_blocks(gzip, descriptor, folder));
    name.size = 0;
    RS_STEP(rs_buffer_printf(&name, "/proc/self/fd/%d", descriptor));
    status = rs_stream_open(&lines->stream, name.data);
done:
    if (descriptor >= 0) {
        close(descriptor);
    }
    rs_buffer_free(&name);
    return status;
}

static rs_status open_stream(rs_lines *lines)
{
    struct stat about;
    if (stat(lines->path, &about) == 0 && !S_ISREG(about.st_mode)) {
        return rs_fail(RS_BAD_INPUT, "it is not a regular file; scores are read by region, so they "
                                     "cannot come from a pipe or a folder");
    }
    hts_set_log_level(HTS_LOG_OFF); /* its failures reach the user through our own messages */
    BGZF *file = open_bgzf(open(lines->path, O_RDONLY | O_CLOEXEC), "r");
    if (file == NULL) {
        return rs_fail_errno(RS_BAD_INPUT, "cannot open the file");
    }
    bool copied = bgzf_compression(file) == gzip;
    rs_status status =
        copied ? open_copy(lines, file) : rs_stream_open(&lines->stream, lines->path);
    file->errcode = 0; /* already reported */
    hclearerr(file->fp);
    bgzf_close(file);
    lines->compression = copied ? RS_GZIP : lines->stream.compression;
    return status == RS_OK ? rs_stream_check_end(&lines->stream) : status;
}

rs_status rs_lines_open(rs_lines *lines, const char *path)
{
    *lines = (rs_lines){.path = path, .counted = true};
    return named(lines, open_stream(lines));
}

/* Copies a line, with any carriage return, and consumes its line feed. */
static rs_status take_line(rs_lines *lines)
{
    rs_stream *stream = &lines->stream;
    const char *end = NULL;
    size_t searched = 0;
    lines->offset = rs_stream_tell(stream);
    for (bool more = true; more;) {
        end = memchr(stream->next + searched, '\n', rs_stream_left(stream) - searched);
        if (end != NULL) {
            break;
        }
        searched = rs_stream_left(stream);
        RS_TRY(rs_stream_extend(stream, &more));
    }
    lines->unended = end == NULL;
    lines->copy.size = 0;
    RS_TRY(rs_buffer_append(&lines->copy, stream->next,
                            end == NULL ? searched : (size_t)(end - stream->next)));
    stream->next += lines->copy.size + (end != NULL);
    lines->number++;
    return RS_OK;
}

rs_status rs_lines_next(rs_lines *lines)
{
    lines->line = NULL;
    do {
        RS_TRY(named(lines, take_line(lines)));
        char *line = lines->copy.data;
        char *end = line + lines->copy.size;
        line += strncmp(line, "\ufeff", 3) == 0 ? 3 : 0;
        end -= end > line && end[-1] == '\r';
        *end = '\0';
        lines->length = (size_t)(end - line);
        if (strlen(line) != lines->length) {
            return rs_lines_fail(lines, "a zero byte: the file is binary or damaged");
        }
        if (memchr(line, '\r', lines->length) != NULL) {
            return rs_lines_fail(lines,
                                 "a carriage return inside a line; end lines with LF or CRLF");
        }
        lines->line = line[strspn(line, " \t")] != '\0' ? line : NULL;
    } while (lines->line == NULL && !lines->unended);
    return RS_OK;
}

rs_status rs_lines_seek(rs_lines *lines, rs_offset offset)
{
    lines->line = NULL;
    lines->number = 0;
    lines->counted = offset == 0;
    return named(lines, rs_stream_seek(&lines->stream, offset));
}

void rs_lines_set_error(const rs_lines *lines, const char *format, ...)
{
    char cause[RS_MESSAGE_SIZE], start[QUOTED] = "";
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    if (lines->counted) {
        rs_error_set("%s, line %" PRIu64 ": %s", lines->path, lines->number, cause);
        return;
    }
    /* Splitting has put terminators between the fields. */
    for (size_t i = 0; i < RS_MIN(lines->copy.size, sizeof start - 1); i++) {
        start[i] = (char)((unsigned char)lines->copy.data[i] < ' ' ? ' ' : lines->copy.data[i]);
    }
    rs_error_set("%s, the line that starts \"%s\": %s", lines->path, start, cause);
}

bool rs_read_real(const char *text, double *value)
{
    rs_number_form form = rs_parse_number(text, value);
    return form == RS_WHOLE_NUMBER || form == RS_DECIMAL_POINT || form == RS_DOUBTFUL_POINT;
}

bool rs_header_value(const char *line, const char *key, const char **value)
{
    line += strspn(line, "# ");
    if (strncasecmp(line, key, strlen(key)) != 0) {
        return false;
    }
    line += strlen(key);
    line += strspn(line, " \t");
    if (*line != '=') {
        return false;
    }
    *value = line + 1 + strspn(line + 1, " \t");
    return true;
}

void rs_lines_close(rs_lines *lines)
{
    rs_stream_close(&lines->stream);
    rs_buffer_free(&lines->copy);
    *lines = (rs_lines){0};
}

#include "report/html/page.h"

#include <inttypes.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "base/memory.h"

bool rs_page_check(rs_page *page, rs_status status)
{
    page->status = page->status == RS_OK ? status : page->status;
    return page->status == RS_OK;
}

/* The text is for free(). */
static char *print(rs_page *page, const char *format, va_list arguments)
{
    char *text = NULL;
    if (page->status == RS_OK && vasprintf(&text, format, arguments) < 0) {
        page->status = rs_fail(RS_NO_MEMORY, "out of memory for the page");
        return NULL;
    }
    return text;
}

void rs_page_add(rs_page *page, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    char *text = print(page, format, arguments);
    va_end(arguments);
    if (text != NULL) {
        page->status = rs_buffer_append(&page->html, text, strlen(text));
    }
    free(text);
}

static const char *keep(rs_page *page, const char *text, size_t length)
{
    const char *copy = NULL;
    return text != NULL && rs_page_check(page, rs_arena_string(&page->arena, text, length, &copy))
               ? copy
               : "";
}

const char *rs_phrase(rs_page *page, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    char *text = print(page, format, arguments);
    va_end(arguments);
    const char *copy = keep(page, text, text != NULL ? strlen(text) : 0);
    free(text);
    return copy;
}

/* The length of the UTF-8 character that starts here, or 0 unless it is one that XML allows. */
static size_t allowed_character(const unsigned char *byte)
{
    static const uint32_t least[] = {0, ' ', 0x80, 0x800, 0x10000};
    size_t size = 1U + (byte[0] >= 0xc0) + (byte[0] >= 0xe0) + (byte[0] >= 0xf0);
    uint32_t point = size == 1 ? byte[0] : byte[0] & (0xffU >> size);
    for (size_t i = 1; i < size; i++) {
        if ((byte[i] & 0xc0) != 0x80) {
            return 0;
        }
        point = point << 6 | (byte[i] & 0x3fU);
    }
    bool barred = point < least[size] || point > 0x10ffff || (size == 1 && point >= 0x80) ||
                  (point >= 0xd800 && point < 0xe000) || point == 0xfffe || point == 0xffff;
    return barred ? 0 : size;
}

static rs_status escape(rs_buffer *safe, const char *text)
{
    while (*text != '\0') {
        size_t size = allowed_character((const unsigned char *)text);
        if (strchr("<>&\"\t\n", *text) != NULL) {
            RS_TRY(rs_buffer_printf(safe, "&#%d;", *text));
        } else {
            RS_TRY(size > 0 ? rs_buffer_append(safe, text, size)
                            : rs_buffer_printf(safe, "\ufffd"));
        }
        text += RS_MAX(size, 1);
    }
    return RS_OK;
}

const char *rs_escape(rs_page *page, const char *text)
{
    rs_buffer safe = {0};
    const char *copy =
        rs_page_check(page, escape(&safe, text)) ? keep(page, safe.data, safe.size) : "";
    rs_buffer_free(&safe);
    return copy;
}

static bool starts_character(char byte)
{
    return ((unsigned char)byte & 0xc0) != 0x80;
}

size_t rs_count_characters(const char *text)
{
    size_t count = 0;
    for (; *text != '\0'; text++) {
        count += starts_character(*text);
    }
    return count;
}

const char *rs_shorten(rs_page *page, const char *text, size_t characters)
{
    if (rs_count_characters(text) <= characters) {
        return text;
    }
    int length = 0;
    for (size_t seen = 0; (seen += starts_character(text[length])) < characters;) {
        length++;
    }
    return rs_phrase(page, "%.*s…", length, text);
}

const char *rs_count_text(rs_page *page, uint64_t count)
{
    return count < 1000
               ? rs_phrase(page, "%" PRIu64, count)
               : rs_phrase(page, "%s,%03" PRIu64, rs_count_text(page, count / 1000), count % 1000);
}

const char *rs_counted(rs_page *page, uint64_t count, const char *noun)
{
    return rs_phrase(page, "%s %s%s", rs_count_text(page, count), noun, count == 1 ? "" : "s");
}

const char *rs_p_text(rs_page *page, double neglog10p)
{
    if (neglog10p <= 3) {
        return rs_phrase(page, "%#.3g", pow(10, -neglog10p));
    }
    double exponent = ceil(neglog10p), digits = round(100 * pow(10, exponent - neglog10p)) / 100;
    return digits < 10 ? rs_phrase(page, "%.2fe-%.0f", digits, exponent)
                       : rs_phrase(page, "1.00e-%.0f", exponent - 1);
}

void rs_page_free(rs_page *page)
{
    rs_buffer_free(&page->html);
    rs_arena_free(&page->arena);
    rs_names_free(&page->file_names);
    free(page->figure);
}

#include "input/sets/column_roles.h"

#include <ctype.h>
#include <string.h>

#include "base/memory.h"
#include "input/sets/variant_names.h"

static const struct {
    const char *role, *names;
} roles[] = {
    {"set", " set setid setname sets gene geneid genename genes symbol genesymbol group groupid"
            " groupname name "},
    {"variant", " id ids snp snps snpid snpname snplist rsid variant variants variantid variantlist"
                " varid marker markers markerid markername "},
    {"chrom", " chr chrom chromosome "},
    {"position", " pos position bp "},
    {"start", " start chromstart "},
    {"end", " end stop chromend "},
    {"ref", " ref "},
    {"alt", " alt "},
    {"range", " range ranges region regions "},
    {"label", " label labels anno annotation annotations category consequence "},
    {"domain", " domain "},
    {"mask", " mask masks maskname "},
    {"weight", " weight weights score value "}};

/* "" for a name that is not known. */
static const char *role_of(const char *name)
{
    char word[32] = " ";
    size_t length = 1;
    for (; *name != '\0' && length < sizeof word - 2; name++) {
        if (strchr(" _.-", *name) == NULL) {
            word[length++] = (char)tolower((unsigned char)*name);
        }
    }
    word[length] = ' ';
    for (size_t i = 0; i < RS_LENGTH(roles); i++) {
        if (strstr(roles[i].names, word) != NULL) {
            return roles[i].role;
        }
    }
    return "";
}

bool rs_is_column_name(const char *name)
{
    return role_of(name)[0] != '\0';
}

static size_t count_columns(rs_list header, rs_word role, size_t *last)
{
    size_t count = 0;
    for (size_t i = 0; i < header.count; i++) {
        if (rs_word_is(role, role_of(header.item[i]))) {
            *last = i;
            count++;
        }
    }
    return count;
}

/* An unknown column among the known ones might be the absent role under another name. */
static bool has_layout(rs_list header, rs_word layout, rs_column_order *order)
{
    size_t first = header.count, last = 0;
    bool lacks_some = false;
    *order = (rs_column_order){0};
    for (rs_word role; rs_word_next(&layout, " ", &role);) {
        char mark = role.text[0];
        size_t marked = mark == '?' || mark == '!', column = 0;
        size_t count =
            count_columns(header, (rs_word){role.text + marked, role.length - marked}, &column);
        if (count > (mark != '!') || (count == 0 && !marked)) {
            return false;
        }
        lacks_some |= count == 0;
        if (count == 1) {
            order->column[order->count++] = column;
            order->has_start |= rs_word_is(role, "start");
            first = RS_MIN(first, column);
            last = RS_MAX(last, column);
        }
    }
    return !lacks_some || last - first + 1 == order->count;
}

bool rs_find_column_order(rs_list header, const char *layouts, rs_column_order *order)
{
    for (rs_word rest = rs_word_of(layouts), layout; rs_word_next(&rest, "|", &layout);) {
        if (has_layout(header, layout, order)) {
            return true;
        }
    }
    return false;
}

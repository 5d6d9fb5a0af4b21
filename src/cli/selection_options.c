#include "cli/selection_options.h"

#include <string.h>
#include <unistd.h>

#include "base/log.h"
#include "input/text.h"

#define AT(member) offsetof(rs_selection, member)

const rs_option rs_selection_option_table[] = {
    {"trait", RS_OPTION_LIST, AT(only[RS_ONLY_TRAIT]), "LIST",
     .help = "Only these traits; @FILE lists them"},
    {"chrom", RS_OPTION_LIST, AT(only[RS_ONLY_CHROM]), "LIST", .help = "Only these chromosomes"},
    {"mask", RS_OPTION_LIST, AT(only[RS_ONLY_MASK]), "LIST", .help = "Only these masks"},
    {"max-maf", RS_OPTION_REALS, AT(max_maf), "LIST", .help = "Only these frequency limits"},
    {"test", RS_OPTION_LIST, AT(only[RS_ONLY_TEST]), "LIST", .help = "Only these tests"},
    {"scenario", RS_OPTION_REPEATED, AT(scenario), "WORD",
     .help = "Only scenarios with this word, such as samples=500, in their name; repeatable"},
    {0}};

/* A name is all of a line before any tab, without the spaces around it. */
static rs_status read_names(rs_names *names, const char *path)
{
    rs_text *text = NULL;
    rs_status status = RS_OK;
    size_t count = 0, index = 0;
    RS_STEP(rs_text_open(&text, path));
    RS_STEP(rs_text_next_filled(text));
    while (text->line != NULL) {
        char *name = text->line + strspn(text->line, " ");
        size_t length = strcspn(name, "\t");
        while (length > 0 && name[length - 1] == ' ') {
            length--;
        }
        name[length] = '\0';
        if (length > 0 && name[0] != '#') {
            RS_STEP(rs_names_intern(names, name, &index));
            count++;
        }
        RS_STEP(rs_text_next_filled(text));
    }
    RS_STEP(count > 0 ? RS_OK
                      : rs_fail(RS_BAD_INPUT, "%s has no names; give one on each line", path));
done:
    rs_text_close(text);
    return status;
}

rs_status rs_expand_names(rs_list *list, rs_names *names)
{
    for (size_t i = 0, index = 0; i < list->count; i++) {
        const char *item = list->item[i];
        bool is_file = item[0] == '@' && access(item + 1, F_OK) == 0;
        if (item[0] == '@' && !is_file) {
            rs_warn("there is no file %s, so %s is taken as a name", item + 1, item);
        }
        RS_TRY(is_file ? read_names(names, item + 1) : rs_names_intern(names, item, &index));
    }
    *list = (rs_list){names->name, names->count};
    return RS_OK;
}

rs_status rs_selection_expand(rs_selection *selection)
{
    for (size_t k = 0; k < RS_ONLY_COUNT; k++) {
        RS_TRY(rs_expand_names(&selection->only[k], &selection->hashed[k]));
    }
    return RS_OK;
}

void rs_selection_free(rs_selection *selection)
{
    for (size_t k = 0; k < RS_ONLY_COUNT; k++) {
        rs_names_free(&selection->hashed[k]);
    }
}

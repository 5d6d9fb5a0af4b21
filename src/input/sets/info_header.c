#include "input/sets/info_header.h"

#include <string.h>

#include "base/memory.h"
#include "input/sets/expression.h"
#include "input/sets/rows.h"

static bool holds_text(rs_word word, const char *text)
{
    return memmem(word.text, word.length, text, strlen(text)) != NULL;
}

static size_t count_of(rs_word word, char c)
{
    size_t count = 0;
    for (size_t i = 0; i < word.length; i++) {
        count += word.text[i] == c;
    }
    return count;
}

/* The value of `key`, such as "Number=", before the description of a header line. */
static rs_word header_value(rs_word line, const char *key)
{
    size_t n = strlen(key);
    for (rs_word pair; rs_word_next(&line, "<,>", &pair);) {
        if (pair.length >= n && memcmp(pair.text, key, n) == 0) {
            return (rs_word){pair.text + n, pair.length - n};
        }
    }
    return rs_word_of("");
}

static rs_status list_fields(rs_word line, rs_list *fields, rs_arena *arena)
{
    RS_TRY(RS_TAKE(arena, fields->item, count_of(line, '|') + 1));
    for (rs_word field; rs_word_next(&line, "|", &field); fields->count++) {
        /* The first field follows the description's prose, and the last its closing quote. */
        rs_word name = {"", 0}, word;
        while (rs_word_next(&field, " :'\">", &word) && (fields->count == 0 || name.length == 0)) {
            name = word.length > 0 ? word : name;
        }
        RS_TRY(rs_arena_string(arena, name.text, name.length, &fields->item[fields->count]));
    }
    return RS_OK;
}

static rs_status parse_line(rs_info_tag *tag, rs_word line, rs_word name, rs_arena *arena)
{
    rs_word number = header_value(line, "Number=");
    rs_list fields = {0};
    *tag = (rs_info_tag){.line = line, .any_number = rs_word_is(number, ".")};
    RS_TRY(rs_arena_string(arena, name.text, name.length, &tag->name));
    RS_TRY(holds_text(line, "|") ? list_fields(line, &fields, arena) : RS_OK);
    if (rs_column_for(fields, RS_ROLE_CONSEQUENCE) > 0 ||
        rs_column_for(fields, RS_ROLE_IMPACT) > 0 || rs_column_for(fields, RS_ROLE_ALLELE) > 0) {
        tag->kind = RS_INFO_ENTRIES;
        tag->fields = fields;
        /* SpliceAI's tag, with ALLELE, spells alleles as the record does. */
        tag->trims_alleles = !holds_text(line, "Annotation_Impact") &&
                             rs_column_named(fields, rs_word_of("DS_AG")) == 0;
        return RS_OK;
    }
    tag->kind = rs_word_is(header_value(line, "Type="), "Flag") ? RS_INFO_FLAG
                : rs_word_is(number, "A")                       ? RS_INFO_PER_ALT
                : rs_word_is(number, "R")                       ? RS_INFO_PER_ALLELE
                                                                : RS_INFO_VALUES;
    return RS_OK;
}

rs_status rs_info_header_parse(rs_info_header *header, rs_info_file file, rs_arena *arena)
{
    rs_word rest = rs_word_of(file.header != NULL ? file.header : "");
    *header = (rs_info_header){.file = file};
    RS_TRY(RS_TAKE(arena, header->tag, count_of(rest, '\n') + 1));
    for (rs_word line; rs_word_next(&rest, "\n", &line);) {
        rs_word name = header_value(line, "ID=");
        if (name.length > 0 &&
            (file.only_tag == NULL || rs_same_word(name, rs_word_of(file.only_tag)))) {
            RS_TRY(parse_line(&header->tag[header->count++], line, name, arena));
        }
    }
    return RS_OK;
}

const rs_info_tag *rs_info_header_find(const rs_info_header *header, rs_word name)
{
    for (size_t i = 0; i < header->count; i++) {
        if (rs_same_word(rs_word_of(header->tag[i].name), name)) {
            return &header->tag[i];
        }
    }
    return NULL;
}

size_t rs_column_named(rs_list fields, rs_word name)
{
    for (size_t i = 0; i < fields.count; i++) {
        if (rs_same_word(rs_word_of(fields.item[i]), name)) {
            return i + 1;
        }
    }
    return 0;
}

size_t rs_column_for(rs_list fields, rs_field_role role)
{
    static const char *const names[RS_N_ROLES] = {"Allele",
                                                  "ALLELE_NUM",
                                                  "Consequence Annotation",
                                                  "IMPACT Annotation_Impact",
                                                  "SYMBOL Gene_Name Gene_Symbol Set",
                                                  "Gene Gene_ID",
                                                  "Feature Feature_ID Transcript Transcript_ID"};
    return rs_column_among(fields, names[role]);
}

const char *rs_info_tag_in(const char *source)
{
    static const char prefix[] = "INFO/";
    return source != NULL && strncmp(source, prefix, strlen(prefix)) == 0 ? source + strlen(prefix)
                                                                          : NULL;
}

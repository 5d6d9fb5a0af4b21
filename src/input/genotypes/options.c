#include "input/genotypes/options.h"

#include <string.h>

#include "base/memory.h"

const char *rs_call_option_name(rs_call_option option)
{
    static const char *const names[RS_CALL_OPTIONS] = {
        "dosage", "filters",      "min-dp",   "min-gq",       "min-indel-dp",
        "min-ab", "min-indel-ab", "min-ab-p", "call-filters", "half-calls"};
    return names[option];
}

/* In sorted order, so that the order in which they were given does not matter. */
static rs_status put_list(rs_buffer *text, rs_list list)
{
    for (const char *last = "";;) {
        const char *next = NULL;
        for (size_t i = 0; i < list.count; i++) {
            const char *item = list.item[i];
            if (strcmp(item, last) > 0 && strcmp(item, "PASS") != 0 && strcmp(item, ".") != 0 &&
                (next == NULL || strcmp(item, next) < 0)) {
                next = item;
            }
        }
        if (next == NULL) {
            return RS_OK;
        }
        RS_TRY(rs_buffer_printf(text, "%s%s", text->size > 0 ? "," : "", next));
        last = next;
    }
}

rs_status rs_call_option_text(const rs_genotype_options *options, rs_call_option option,
                              rs_buffer *text)
{
    static const char *const half_calls[] = {"", "reference", "haploid"};
    const double number[RS_CALL_OPTIONS] = {[RS_OPTION_MIN_DP] = (double)options->min_dp,
                                            [RS_OPTION_MIN_GQ] = (double)options->min_gq,
                                            [RS_OPTION_MIN_INDEL_DP] =
                                                (double)options->min_indel_dp,
                                            [RS_OPTION_MIN_AB] = options->min_ab,
                                            [RS_OPTION_MIN_INDEL_AB] = options->min_indel_ab,
                                            [RS_OPTION_MIN_AB_P] = options->min_ab_p};
    text->size = 0;
    RS_TRY(rs_buffer_append(text, "", 0));
    switch (option) {
    case RS_OPTION_DOSAGE:
        return rs_buffer_printf(text, "%s", options->dosage != NULL ? options->dosage : "");
    case RS_OPTION_FILTERS:
        return put_list(text, options->filters);
    case RS_OPTION_CALL_FILTERS:
        return put_list(text, options->call_filters);
    case RS_OPTION_HALF_CALLS:
        return rs_buffer_printf(text, "%s", half_calls[options->half_calls]);
    default:
        return number[option] > 0 ? rs_buffer_printf(text, "%.12g", number[option]) : RS_OK;
    }
}

rs_status rs_call_options_refuse(const rs_genotype_options *options, unsigned honoured,
                                 const char *path, const char *format)
{
    rs_status status = RS_OK;
    rs_buffer text = {0};
    for (rs_call_option option = 0; option < RS_CALL_OPTIONS; option++) {
        RS_STEP(rs_call_option_text(options, option, &text));
        if (text.size > 0 && (honoured >> option & 1) == 0) {
            RS_STEP(rs_fail(RS_BAD_INPUT,
                            "%s: a %s file holds calls alone; leave out --%s, or use the VCF", path,
                            format, rs_call_option_name(option)));
        }
    }
done:
    rs_buffer_free(&text);
    return status;
}

unsigned rs_dosage_option(const rs_genotype_options *options)
{
    return options->dosage != NULL && strcmp(options->dosage, "DS") == 0 ? 1U << RS_OPTION_DOSAGE
                                                                         : 0;
}

static bool is_word(const char *text, size_t length, const char *word)
{
    return strlen(word) == length && memcmp(text, word, length) == 0;
}

static bool is_accepted(rs_list accepted, const char *text, size_t length)
{
    bool passes = is_word(text, length, "PASS") || is_word(text, length, ".");
    for (size_t i = 0; i < accepted.count && !passes; i++) {
        passes = is_word(text, length, accepted.item[i]) || strcmp(accepted.item[i], "any") == 0;
    }
    return passes;
}

bool rs_filters_pass(rs_list accepted, const char *text, size_t length)
{
    for (size_t start = 0, end = 0; start <= length; start = ++end) {
        while (end < length && text[end] != ';') {
            end++;
        }
        if (!is_accepted(accepted, text + start, end - start)) {
            return false;
        }
    }
    return true;
}

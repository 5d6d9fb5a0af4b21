#include "input/genotypes/pack/fixed_options.h"

#include <inttypes.h>
#include <string.h>

#include "base/log.h"
#include "base/memory.h"

static const char *const attributes[RS_CALL_OPTIONS] = {[RS_OPTION_DOSAGE] = "dosage",
                                                        [RS_OPTION_FILTERS] = "filters",
                                                        [RS_OPTION_MIN_DP] = "min_dp",
                                                        [RS_OPTION_MIN_GQ] = "min_gq",
                                                        [RS_OPTION_MIN_INDEL_DP] = "min_indel_dp",
                                                        [RS_OPTION_MIN_AB] = "min_ab",
                                                        [RS_OPTION_MIN_INDEL_AB] = "min_indel_ab",
                                                        [RS_OPTION_MIN_AB_P] = "min_ab_p",
                                                        [RS_OPTION_CALL_FILTERS] = "call_filters",
                                                        [RS_OPTION_HALF_CALLS] = "half_calls"};

/* The other attributes are text. */
static bool is_integer(rs_call_option option)
{
    return option == RS_OPTION_MIN_DP || option == RS_OPTION_MIN_GQ;
}

rs_status rs_pack_put_options(hid_t file, const rs_genotype_options *options)
{
    rs_status status = RS_OK;
    rs_buffer text = {0};
    RS_STEP(rs_h5_set_int(file, attributes[RS_OPTION_MIN_DP], options->min_dp));
    RS_STEP(rs_h5_set_int(file, attributes[RS_OPTION_MIN_GQ], options->min_gq));
    for (rs_call_option option = 0; option < RS_CALL_OPTIONS; option++) {
        RS_STEP(rs_call_option_text(options, option, &text));
        RS_STEP(is_integer(option) ? RS_OK : rs_h5_set_string(file, attributes[option], text.data));
    }
done:
    rs_buffer_free(&text);
    return status;
}

static rs_status get_option(hid_t file, int64_t version, rs_call_option option, rs_buffer *text)
{
    text->size = 0;
    if (is_integer(option)) {
        int64_t limit = 0;
        RS_TRY(rs_h5_get_int(file, attributes[option], &limit));
        return limit != 0 ? rs_buffer_printf(text, "%" PRId64, limit)
                          : rs_buffer_append(text, "", 0);
    }
    if (version == 1 && option != RS_OPTION_DOSAGE) {
        return rs_buffer_printf(text, "%s", option == RS_OPTION_CALL_FILTERS ? "any" : "");
    }
    char *value = NULL;
    RS_TRY(rs_h5_get_string(file, attributes[option], &value));
    rs_status status = rs_buffer_printf(text, "%s", value);
    free(value);
    return status;
}

/* "" stands for an option that was not given. */
static rs_status compare(const char *path, const char *option, const char *packed,
                         const char *asked)
{
    if (asked[0] != '\0' && strcmp(asked, packed) != 0) {
        return rs_fail(RS_BAD_INPUT,
                       "%s was packed %s --%s%s%s, which cannot be changed now; leave out "
                       "--%s %s, or pack again with it",
                       path, packed[0] != '\0' ? "with" : "without", option,
                       packed[0] != '\0' ? " " : "", packed, option, asked);
    }
    if (asked[0] == '\0' && packed[0] != '\0') {
        rs_note("%s was packed with --%s %s", path, option, packed);
    }
    return RS_OK;
}

rs_status rs_pack_check_options(hid_t file, const char *path, int64_t version,
                                const rs_genotype_options *options)
{
    rs_status status = RS_OK;
    rs_buffer packed = {0}, asked = {0};
    for (rs_call_option option = 0; option < RS_CALL_OPTIONS; option++) {
        RS_STEP(get_option(file, version, option, &packed));
        RS_STEP(rs_call_option_text(options, option, &asked));
        if (version == 1 && option == RS_OPTION_CALL_FILTERS && asked.size == 0) {
            rs_note("%s is a pack of version 1, which kept the calls that failed FORMAT/FT; if "
                    "its VCF has that field, pack it again",
                    path);
        } else {
            RS_STEP(compare(path, rs_call_option_name(option), packed.data, asked.data));
        }
    }
done:
    rs_buffer_free(&packed);
    rs_buffer_free(&asked);
    return status;
}

#include "run/view/translator.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "base/log.h"
#include "base/memory.h"
#include "store/omitted.h"

static const rs_peer_layout *const layouts[] = {[RS_FORMAT_SAIGE] = &rs_saige_layout,
                                                [RS_FORMAT_REGENIE] = &rs_regenie_layout,
                                                [RS_FORMAT_HTP] = &rs_htp_layout};

static rs_status check_options(const rs_translator *translator, const rs_results *results,
                               const rs_table *table, const rs_view_options *options)
{
    const char *name = translator->layout->name;
    if (!translator->out.of_variants && strcmp(table->name, "results") != 0) {
        return rs_fail(RS_BAD_INPUT, "--format %s is for the tables results and variants", name);
    }
    if (options->columns.count > 0 || options->adjust || options->adjust_within.count > 0) {
        return rs_fail(RS_BAD_INPUT,
                       "--format %s has fixed columns, so it takes neither --columns "
                       "nor --adjust",
                       name);
    }
    bool thinned = options->selection.max_p > 0 || rs_kept_p(results->manifest, table->name) < 1;
    if (translator->layout->joins_rows && !translator->out.of_variants &&
        (options->sort != NULL || options->top > 0 || thinned)) {
        return rs_fail(RS_BAD_INPUT,
                       "--format %s combines all the tests of a set, so it cannot be used with "
                       "--sort, --top, --max-p or a scan's --keep-p; choose sets with --set",
                       name);
    }
    return RS_OK;
}

static rs_status choose_trait(rs_translator *translator, rs_list chosen)
{
    const rs_names *all = &translator->traits.names;
    if (!translator->layout->names_traits && (chosen.count > 0 ? chosen.count : all->count) > 1) {
        return rs_fail(RS_BAD_INPUT, "--format %s holds one trait; choose it, as in --trait %s",
                       translator->layout->name, chosen.count > 0 ? chosen.item[0] : all->name[0]);
    }
    translator->out.trait = rs_file_trait(&translator->traits, chosen.count > 0 ? chosen.item[0]
                                                               : all->count > 0 ? all->name[0]
                                                                                : "");
    return RS_OK;
}

rs_status rs_translator_open(rs_translator *translator, const rs_results *results,
                             const rs_table *table, const rs_view_options *options,
                             rs_text_sink *sink)
{
    const rs_peer_layout *layout = translator->layout = layouts[options->format];
    translator->out = (rs_translation){.line = {.sink = sink, .separator = layout->separator},
                                       .manifest = results->manifest,
                                       .cohort = options->cohort != NULL ? options->cohort : "",
                                       .of_variants = strcmp(table->name, "variants") == 0};
    RS_TRY(check_options(translator, results, table, options));
    RS_TRY(rs_file_traits_read(&translator->traits, results));
    RS_TRY(choose_trait(translator, options->selection.only[RS_ONLY_TRAIT]));
    char *own = NULL;
    RS_TRY(RS_NEW(own, layout->own_size + 1));
    translator->out.own = own;
    rs_result_reader_open(&translator->reader, table);
    if (translator->reader.field[RS_COLUMN_EFFECT] < 0) {
        rs_warn("%s is from before effects and carriers were stored, so those are NA; scan again "
                "to get them",
                results->path);
    }
    if (!options->no_header) {
        layout->header(&translator->out);
    }
    return translator->out.line.status;
}

static rs_status is_new_variant(rs_translator *translator, const rs_value *cell, bool *is_new)
{
    const char *chrom = cell[RS_COLUMN_CHROM].text;
    if (translator->chrom.data == NULL || strcmp(translator->chrom.data, chrom) != 0) {
        rs_names_free(&translator->printed);
        translator->chrom.size = 0;
        RS_TRY(rs_buffer_printf(&translator->chrom, "%s", chrom));
    }
    size_t known = translator->printed.count, index = 0;
    translator->key.size = 0;
    RS_TRY(rs_buffer_printf(&translator->key, "%" PRId64 " %s %s %s %s",
                            cell[RS_COLUMN_POSITION].integer, cell[RS_COLUMN_REF].text,
                            cell[RS_COLUMN_ALT].text, cell[RS_COLUMN_ID].text,
                            cell[RS_COLUMN_TRAIT].text));
    RS_TRY(rs_names_intern(&translator->printed, translator->key.data, &index));
    *is_new = index == known;
    return RS_OK;
}

rs_status rs_translator_row(void *context, const rs_value *stored)
{
    rs_translator *translator = context;
    rs_translation *out = &translator->out;
    rs_result_row row;
    rs_result_row_get(&row, &translator->reader, stored);
    bool shown = isfinite(row.cell[RS_COLUMN_NEGLOG10P].real);
    RS_TRY(shown && out->of_variants ? is_new_variant(translator, row.cell, &shown) : RS_OK);
    if (translator->layout->names_traits) {
        out->trait = rs_file_trait(&translator->traits, row.cell[RS_COLUMN_TRAIT].text);
    }
    if (shown) {
        (out->of_variants ? translator->layout->variant_row
                          : translator->layout->set_row)(out, row.cell);
    }
    return out->line.status;
}

rs_status rs_translator_close(rs_translator *translator, rs_status status)
{
    rs_translation *out = &translator->out;
    out->line.status = status;
    if (out->own != NULL && translator->layout->finish != NULL) {
        translator->layout->finish(out);
    }
    free(out->own);
    rs_buffer_free(&out->line.text);
    rs_buffer_free(&translator->chrom);
    rs_buffer_free(&translator->key);
    rs_names_free(&translator->printed);
    rs_file_traits_free(&translator->traits);
    return out->line.status;
}

#include "report/report.h"

#include <string.h>

#include "base/log.h"
#include "report/layout.h"
#include "report/sections.h"
#include "report/tables.h"
#include "store/rates.h"

static bool is_filtered(const rs_selection *selection)
{
    size_t count = selection->max_maf.count + selection->scenario.count;
    for (size_t k = 0; k < RS_ONLY_COUNT; k++) {
        count += selection->only[k].count;
    }
    return count > 0;
}

static bool has_columns_of(const rs_table *table, const rs_table *model)
{
    bool same = table->n_fields == model->n_fields;
    for (size_t k = 0; same && k < model->n_fields; k++) {
        same = table->field[k].type == model->field[k].type &&
               strcmp(table->field[k].name, model->field[k].name) == 0;
    }
    return same;
}

static rs_status write_page(rs_page *page, const rs_results *results, const char *path,
                            const rs_report_options *options, const rs_names *analysis)
{
    rs_layout layout = results->manifest->layout;
    rs_manifest simulated = {0};
    rs_rates_describe(&simulated);
    size_t table = 0;
    bool filtered = is_filtered(&options->selection);
    if (rs_layout_find(layout, "results", &table)) {
        rs_begin_page(page, results, path,
                      rs_has_table(results, "studies") ? "meta-analysis" : "association scan",
                      filtered);
        if (options->against != NULL) {
            rs_warn("--against has no effect on %s, which is no simulation", path);
        }
        RS_TRY(rs_write_scan(page, results, table, options));
    } else if (rs_layout_find(layout, "rates", &table) &&
               has_columns_of(&layout.table[table], simulated.layout.table)) {
        rs_begin_page(page, results, path, "simulation", filtered);
        if (options->option_for_sets != NULL) {
            rs_warn("--%s has no effect on a simulation", options->option_for_sets);
        }
        RS_TRY(rs_write_simulation(page, results, table, options, analysis));
    } else {
        return rs_fail(RS_BAD_INPUT, "%s is not from scan, meta or simulate", path);
    }
    rs_end_page(page, results);
    return page->status;
}

rs_status rs_report(const char *path, const rs_report_options *options, const rs_names *analysis,
                    rs_buffer *html)
{
    rs_results results = {0};
    rs_page page = {0};
    rs_status status = RS_OK;
    RS_STEP(rs_page_check_target(&options->targets, path));
    RS_STEP(rs_results_open(&results, path));
    RS_STEP(write_page(&page, &results, path, options, analysis));
    RS_STEP(rs_page_save(&page, &options->targets, path));
    if (options->targets.out == NULL && options->targets.svg == NULL) {
        *html = page.html;
        page.html = (rs_buffer){0};
    }
    if (page.caveat != NULL) {
        rs_warn("%s is %s, and the report says so", path, results.complete ? "a shard" : "partial");
    }
done:
    rs_page_free(&page);
    rs_results_close(&results);
    return status;
}

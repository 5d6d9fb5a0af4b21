#include "report/report.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/log.h"
#include "report/layout.h"
#include "report/sections.h"
#include "report/tables.h"
#include "store/output.h"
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
        if (options->highlight.count > 0 || options->significance > 0) {
            rs_warn("--%s has no effect on a simulation",
                    options->significance > 0 ? "significance" : "highlight");
        }
        RS_TRY(rs_write_simulation(page, results, table, options, analysis));
    } else {
        return rs_fail(RS_BAD_INPUT, "%s is not from scan, meta or simulate", path);
    }
    rs_end_page(page, results);
    return page->status;
}

static rs_status check_target(const char *target, const char *input, bool force)
{
    struct stat file;
    if (rs_output_would_replace(target, input)) {
        return rs_fail(RS_BAD_INPUT, "%s is the results file itself", target);
    }
    if (stat(target, &file) != 0) {
        return RS_OK;
    }
    if (!S_ISREG(file.st_mode)) {
        return rs_fail(RS_BAD_INPUT, "%s is not a regular file", target);
    }
    return force ? RS_OK : rs_fail(RS_BAD_INPUT, "%s exists: add --force to replace it", target);
}

/* By way of a draft, so that a failure leaves what was there. */
static rs_status save(rs_page *page, const char *target, size_t start, size_t end)
{
    const char *draft = rs_phrase(page, "%s.%d.partial", target, (int)getpid());
    RS_TRY(page->status);
    FILE *file = fopen(draft, "wb");
    if (file == NULL) {
        return rs_fail_errno(RS_IO_ERROR, "cannot create %s", target);
    }
    bool written = fwrite(page->html.data + start, 1, end - start, file) == end - start;
    if (fclose(file) == 0 && written && rename(draft, target) == 0) {
        return RS_OK;
    }
    rs_error_set_errno("cannot write %s", target);
    unlink(draft);
    return RS_IO_ERROR;
}

static const char *figure_path(rs_page *page, const char *folder, size_t k)
{
    return rs_phrase(page, "%s/%s", folder, page->figure[k].file_name);
}

/* Nothing is written until all the names are known to be free. */
static rs_status save_figures(rs_page *page, const char *input, const rs_report_options *options)
{
    for (size_t k = 0; k < page->n_figures; k++) {
        RS_TRY(check_target(figure_path(page, options->svg, k), input, options->force));
    }
    if (mkdir(options->svg, 0777) != 0 && errno != EEXIST) {
        return rs_fail_errno(RS_IO_ERROR, "cannot create the folder %s", options->svg);
    }
    for (size_t k = 0; k < page->n_figures; k++) {
        RS_TRY(save(page, figure_path(page, options->svg, k), page->figure[k].start,
                    page->figure[k].end));
    }
    rs_note("wrote %s to %s", rs_counted(page, page->n_figures, "plot"), options->svg);
    return RS_OK;
}

rs_status rs_report(const char *path, const rs_report_options *options, const rs_names *analysis,
                    rs_buffer *html)
{
    rs_results results = {0};
    rs_page page = {0};
    rs_status status = RS_OK;
    RS_STEP(options->out != NULL ? check_target(options->out, path, options->force) : RS_OK);
    RS_STEP(rs_results_open(&results, path));
    RS_STEP(write_page(&page, &results, path, options, analysis));
    RS_STEP(options->svg != NULL ? save_figures(&page, path, options) : RS_OK);
    if (options->out != NULL) {
        RS_STEP(save(&page, options->out, 0, page.html.size));
        rs_note("wrote %s", options->out);
    } else if (options->svg == NULL) {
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

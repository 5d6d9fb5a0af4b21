#include "run/gene/gene.h"

#include <math.h>
#include <string.h>

#include "base/log.h"
#include "parallel/world.h"
#include "report/gene_page.h"
#include "run/view/printer.h"
#include "run/view/sorter.h"

/* The file's row with the least p-value, of those that the request allows. */
typedef struct {
    rs_filter filter;
    rs_result_reader reader;
    rs_file_traits traits;
    rs_result_row best;
    rs_arena arena;
} best_row;

static rs_status consider_row(void *context, const rs_value *stored)
{
    best_row *search = context;
    rs_result_row row;
    rs_result_row_get(&row, &search->reader, stored);
    double depth = row.cell[RS_COLUMN_NEGLOG10P].real;
    if (!rs_filter_passes(&search->filter, stored) || isnan(depth) ||
        depth <= search->best.cell[RS_COLUMN_NEGLOG10P].real ||
        !rs_names_find(&search->traits.names, row.cell[RS_COLUMN_TRAIT].text, NULL)) {
        return RS_OK;
    }
    search->best = row;
    rs_arena_clear(&search->arena);
    return rs_result_row_keep(&search->best, &search->arena);
}

static rs_status complete_request(rs_gene_request *request, best_row *search,
                                  const rs_results *results)
{
    const rs_table *table = results->manifest->layout.table;
    rs_selection selection = {.only = {[RS_ONLY_SET] = {&request->set, request->set != NULL},
                                       [RS_ONLY_TRAIT] = {&request->trait, request->trait != NULL},
                                       [RS_ONLY_MASK] = {&request->mask, request->mask != NULL},
                                       [RS_ONLY_TEST] = {&request->test, request->test != NULL}}};
    RS_TRY(rs_require_scan(results));
    RS_TRY(rs_file_traits_read(&search->traits, results));
    RS_TRY(rs_filter_open(&search->filter, table, &selection));
    rs_result_reader_open(&search->reader, table);
    RS_TRY(rs_results_select(results, 0, &(rs_query){.filter = &search->filter},
                             (rs_visitor){consider_row, search}));
    const rs_value *best = search->best.cell;
    const rs_names *traits = &search->traits.names;
    if (!isnan(best[RS_COLUMN_NEGLOG10P].real)) {
        request->set = best[RS_COLUMN_SET].text;
        request->trait = best[RS_COLUMN_TRAIT].text;
    } else if (request->trait == NULL && traits->count == 1) {
        request->trait = traits->name[0];
    }
    return request->set != NULL && request->trait != NULL
               ? RS_OK
               : rs_fail(RS_BAD_INPUT,
                         "%s has no p-value of that kind; check the names, and give both --set and "
                         "--trait",
                         results->path);
}

/* A p-value is printed from its logarithm, which then needs no column of its own. */
static rs_status usual_columns(rs_list *columns, const rs_table *table, rs_arena *arena)
{
    RS_TRY(RS_TAKE(arena, columns->item, table->n_fields));
    for (size_t k = 0; k < table->n_fields; k++) {
        columns->item[columns->count] = table->field[k].name;
        columns->count += strncmp(table->field[k].name, "neglog10p", strlen("neglog10p")) != 0;
    }
    return RS_OK;
}

static rs_status print_table(rs_gene_details *details, rs_gene_table_kind kind,
                             const rs_gene_options *options, rs_text_sink *sink)
{
    rs_gene_table table;
    rs_list columns = options->columns;
    rs_printer printer = {0};
    rs_sorter sorter = {0};
    bool sorted = options->sort != NULL || options->top > 0;
    rs_visitor print = {rs_printer_row, &printer},
               first = sorted ? (rs_visitor){rs_sorter_add, &sorter} : print;
    rs_status status = RS_OK;
    RS_STEP(rs_gene_tabulate(&table, details, kind, &details->arena));
    RS_STEP(columns.count == 0 ? usual_columns(&columns, &table.table, &details->arena) : RS_OK);
    RS_STEP(rs_printer_open(&printer, &table.table, columns, options->format, sink));
    RS_STEP(sorted ? rs_sorter_open(&sorter, &table.table, options->sort, (uint64_t)options->top)
                   : RS_OK);
    RS_STEP(rs_printer_header(&printer));
    for (size_t i = 0; i < table.n_rows; i++) {
        RS_STEP(first.visit(first.context, table.cell + i * table.table.n_fields));
    }
    RS_STEP(rs_sorter_visit(&sorter, print));
done:
    rs_sorter_free(&sorter);
    rs_printer_close(&printer);
    return status;
}

static rs_status show(rs_gene_details *details, const rs_results *results,
                      const rs_gene_options *options, rs_text_sink *sink)
{
    const rs_value *focus = details->focus->cell;
    rs_note("%s and %s, by the test %s of the mask %s up to a frequency of %g", details->set,
            details->trait, focus[RS_COLUMN_TEST].text, focus[RS_COLUMN_MASK].text,
            focus[RS_COLUMN_MAX_MAF].real);
    if (details->differs) {
        rs_warn("these numbers are not those in %s: an input, an option or rarescan has changed "
                "since the scan",
                results->path);
    }
    if (options->targets.out != NULL || options->targets.svg != NULL) {
        rs_page page = {0};
        rs_write_gene_page(&page, results, details);
        rs_status status = rs_page_save(&page, &options->targets, results->path);
        rs_page_free(&page);
        return status;
    }
    if (options->table != RS_GENE_TABLES) {
        return print_table(details, options->table, options, sink);
    }
    RS_TRY(print_table(details, RS_GENE_TESTS, options, sink));
    RS_TRY(sink("\n", options->format != RS_FORMAT_JSONL));
    return print_table(details, RS_GENE_VARIANTS, options, sink);
}

rs_status rs_gene(const char *path, const rs_gene_options *options, rs_gene_source source,
                  rs_text_sink *sink)
{
    rs_results results = {0};
    best_row search = {0};
    rs_gene_request request = options->request;
    rs_gene_details details = {0};
    rs_status status = RS_OK;
    rs_result_row_clear(&search.best);
    RS_STEP(rs_world_agree(rs_page_check_target(&options->targets, path)));
    RS_STEP(rs_world_agree(rs_results_open(&results, path)));
    RS_STEP(rs_world_agree(complete_request(&request, &search, &results)));
    RS_STEP(source.read(source.context, &results, &request, &details));
    details.differs = !rs_gene_agrees(&details, search.best.cell);
    RS_STEP(rs_world_is_master() ? show(&details, &results, options, sink) : RS_OK);
done:
    rs_arena_free(&details.arena);
    rs_arena_free(&search.arena);
    rs_file_traits_free(&search.traits);
    rs_results_close(&results);
    return status;
}

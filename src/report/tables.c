#include "report/tables.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "store/rates.h"

static const char *heading_of(rs_page *page, const char *name)
{
    static const char *const worded[][2] = {{"max_maf", "Max MAF"},
                                            {"n_samples", "Samples"},
                                            {"n_variants", "Variants"},
                                            {"n_cases", "Cases"},
                                            {"n_studies", "Studies"},
                                            {"n_covariates", "Covariates"},
                                            {"mac", "MAC"},
                                            {"maf", "MAF"},
                                            {"id", "ID"},
                                            {"rho", "ρ"},
                                            {"minor_allele", "Allele"},
                                            {"case_carriers", "In cases"},
                                            {"control_carriers", "In controls"},
                                            {"neglog10p_without", "<i>p</i> without"},
                                            {"odds_ratio_without", "OR without"},
                                            {"hazard_ratio_without", "HR without"},
                                            {"se", "SE"},
                                            {"neglog10p", "<i>p</i>"},
                                            {"het_neglog10p", "Het. <i>p</i>"},
                                            {"alpha", "α"},
                                            {"ci_low", "95% from"},
                                            {"ci_high", "95% to"}};
    for (size_t k = 0; k < RS_LENGTH(worded); k++) {
        if (strcmp(name, worded[k][0]) == 0) {
            return worded[k][1];
        }
    }
    char words[64] = "";
    for (size_t i = 0; i + 1 < sizeof words && name[i] != '\0'; i++) {
        bool capital = i == 0 && name[i] >= 'a' && name[i] <= 'z';
        words[i] = (char)(name[i] == '_' ? ' ' : capital ? name[i] - 'a' + 'A' : name[i]);
    }
    return rs_escape(page, words);
}

void rs_begin_table(rs_page *page, const char *id, const rs_field *column, size_t n_columns)
{
    rs_page_add(page, "<div class=\"table\"><table id=\"%s-table\">\n<thead><tr>", id);
    for (size_t k = 0; k < n_columns; k++) {
        rs_page_add(page, "<th%s>%s</th>", column[k].type == RS_TEXT ? "" : " class=\"number\"",
                    heading_of(page, column[k].name));
    }
    rs_page_add(page, "</tr></thead>\n<tbody>");
}

void rs_end_table(rs_page *page)
{
    rs_page_add(page, "\n</tbody></table></div>\n");
}

void rs_begin_row(rs_page *page, bool significant)
{
    rs_page_add(page, "\n<tr%s>", significant ? " class=\"significant\"" : "");
}

void rs_number_cell(rs_page *page, double number, const char *markup)
{
    if (isfinite(number)) {
        rs_page_add(page, "<td data-key=\"%.12g\">%s</td>", number, markup);
    } else {
        rs_page_add(page, "<td data-key=\"\">–</td>");
    }
}

void rs_text_cell(rs_page *page, const char *text)
{
    rs_page_add(page, "<td>%s</td>", rs_escape(page, text));
}

void rs_count_cell(rs_page *page, uint64_t count)
{
    rs_number_cell(page, (double)count, rs_count_text(page, count));
}

void rs_p_cell(rs_page *page, double neglog10p)
{
    rs_number_cell(page, -neglog10p, isfinite(neglog10p) ? rs_p_text(page, neglog10p) : "");
}

void rs_value_cell(rs_page *page, rs_value value, rs_type type)
{
    if (type == RS_TEXT) {
        rs_text_cell(page, value.text);
        return;
    }
    double number = type == RS_REAL ? value.real : value.integer >= 0 ? (double)value.integer : NAN;
    if (number >= 999.5 && number < 1e15) {
        rs_number_cell(page, number, rs_count_text(page, (uint64_t)llround(number)));
    } else {
        rs_number_cell(page, number, rs_phrase(page, "%.3g", number));
    }
}

void rs_field_cell(rs_page *page, rs_value value, rs_field field)
{
    if (field.type == RS_REAL && strstr(field.name, "neglog10p") != NULL) {
        rs_p_cell(page, value.real);
    } else {
        rs_value_cell(page, value, field.type);
    }
}

bool rs_has_table(const rs_results *results, const char *name)
{
    size_t index = 0;
    return rs_layout_find(results->manifest->layout, name, &index);
}

enum { MOST_STORED_ROWS = 2000 };

typedef struct {
    rs_page *page;
    const rs_table *table;
    const rs_filter *filter;
    uint64_t n_rows;
} copier;

static rs_status copy_row(void *context, const rs_value *row)
{
    copier *self = context;
    if (rs_filter_passes(self->filter, row) && self->n_rows++ < MOST_STORED_ROWS) {
        rs_begin_row(self->page, false);
        for (size_t k = 0; k < self->table->n_fields; k++) {
            rs_value_cell(self->page, row[k], self->table->field[k].type);
        }
    }
    return self->page->status;
}

void rs_write_stored_table(rs_page *page, const rs_results *results, size_t index,
                           const rs_filter *filter)
{
    rs_layout layout = results->manifest->layout;
    const char *name = layout.table[index].name;
    copier self = {page, &layout.table[index], filter, 0};
    rs_begin_table(page, name, self.table->field, self.table->n_fields);
    rs_page_check(page,
                  rs_rows_each_summed(results->rows, layout, index, (rs_visitor){copy_row, &self}));
    rs_end_table(page);
    if (self.n_rows > MOST_STORED_ROWS) {
        rs_page_add(page,
                    "<p class=\"note\">These are the first %s of %s rows. <code>rarescan view "
                    "--table %s</code> prints all.</p>\n",
                    rs_count_text(page, MOST_STORED_ROWS), rs_count_text(page, self.n_rows), name);
    }
}

/* The files of SAIGE-GENE+: that of its set tests, and its .singleAssoc.txt. */
#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "numeric/cauchy.h"
#include "numeric/tails.h"
#include "run/view/layouts/layout.h"

enum { SKATO, BURDEN, SKAT, N_TESTS };

/* A line is of a subset, and each set ends with a line that combines them. */
typedef struct {
    rs_buffer set, mask;
    rs_result_row subset; /* its text is no longer there */
    double depth[N_TESTS], beta, se;
    bool pending;
    rs_cauchy combined[N_TESTS];
} held_rows;

static bool has_cases(const rs_translation *out)
{
    return out->trait.unit != RS_DIFFERENCE;
}

static void header(rs_translation *out)
{
    rs_line *line = &out->line;
    if (out->of_variants) {
        rs_line_words(line, "CHR POS MarkerID Allele1 Allele2 AC_Allele2 AF_Allele2 MissingRate "
                            "BETA SE Tstat var p.value");
        rs_line_words(line,
                      has_cases(out) ? "p.value.NA Is.SPA AF_case AF_ctrl N_case N_ctrl" : "N");
    } else {
        rs_line_words(line, "Region Group max_MAF Pvalue Pvalue_Burden Pvalue_SKAT BETA_Burden "
                            "SE_Burden MAC");
        rs_line_words(line, has_cases(out) ? "MAC_case MAC_control" : "");
        rs_line_words(line, "Number_rare Number_ultra_rare");
    }
    rs_line_end(line);
}

static void put_group(rs_translation *out, const char *mask)
{
    const char *labels = rs_mask_labels(out->manifest, mask);
    size_t start = out->line.text.size;
    rs_line_text(&out->line, labels != NULL ? labels : mask);
    for (size_t i = start; i < out->line.text.size && labels != NULL; i++) {
        char *c = &out->line.text.data[i];
        *c = (char)(*c == ',' ? ';' : *c);
    }
}

static void end_subset(rs_translation *out)
{
    held_rows *held = out->own;
    const rs_value *cell = held->subset.cell;
    rs_line *line = &out->line;
    if (!held->pending || line->status != RS_OK) {
        return;
    }
    rs_line_text(line, held->set.data);
    put_group(out, held->mask.data);
    rs_line_real(line, cell[RS_COLUMN_MAX_MAF].real);
    for (int t = 0; t < N_TESTS; t++) {
        rs_line_p(line, held->depth[t]);
        rs_cauchy_add(&held->combined[t], -M_LN10 * held->depth[t], !isnan(held->depth[t]));
    }
    rs_line_real(line, held->beta);
    rs_line_real(line, held->se);
    rs_line_real(line, cell[RS_COLUMN_MAC].real);
    if (has_cases(out)) {
        rs_line_real(line, cell[RS_COLUMN_CASE_MAC].real);
        rs_line_real(line, cell[RS_COLUMN_CONTROL_MAC].real);
    }
    int64_t ultra_rare = cell[RS_COLUMN_N_ULTRA_RARE].integer;
    rs_line_count(line, cell[RS_COLUMN_N_VARIANTS].integer - RS_MAX(ultra_rare, 0));
    rs_line_count(line, ultra_rare);
    rs_line_end(line);
    held->pending = false;
}

static void end_set(rs_translation *out)
{
    held_rows *held = out->own;
    rs_line *line = &out->line;
    if (!held->pending || line->status != RS_OK) {
        return;
    }
    end_subset(out);
    rs_line_text(line, held->set.data);
    rs_line_words(line, "Cauchy NA");
    for (int t = 0; t < N_TESTS; t++) {
        rs_cauchy *combined = &held->combined[t];
        rs_line_p(line, combined->count > 0 ? fabs(rs_cauchy_log_p(combined)) / M_LN10 : NAN);
        *combined = (rs_cauchy){0};
    }
    rs_line_words(line, has_cases(out) ? "NA NA NA NA NA NA NA" : "NA NA NA NA NA");
    rs_line_end(line);
}

static void keep_name(rs_line *line, rs_buffer *kept, const char *name)
{
    kept->size = 0;
    line->status =
        line->status == RS_OK ? rs_buffer_append(kept, name, strlen(name)) : line->status;
}

static void begin_subset(rs_translation *out, const rs_value *cell)
{
    held_rows *held = out->own;
    keep_name(&out->line, &held->set, cell[RS_COLUMN_SET].text);
    keep_name(&out->line, &held->mask, cell[RS_COLUMN_MASK].text);
    memcpy(held->subset.cell, cell, sizeof held->subset.cell);
    held->depth[SKATO] = held->depth[BURDEN] = held->depth[SKAT] = held->beta = held->se = NAN;
    held->pending = out->line.status == RS_OK;
}

static void set_row(rs_translation *out, const rs_value *cell)
{
    static const char *const names[N_TESTS] = {"skato", "burden", "skat"};
    held_rows *held = out->own;
    int t = 0;
    while (t < N_TESTS && strcmp(cell[RS_COLUMN_TEST].text, names[t]) != 0) {
        t++;
    }
    if (t == N_TESTS) {
        return;
    }
    if (held->pending && strcmp(cell[RS_COLUMN_SET].text, held->set.data) != 0) {
        end_set(out);
    } else if (held->pending &&
               (strcmp(cell[RS_COLUMN_MASK].text, held->mask.data) != 0 || !isnan(held->depth[t]) ||
                cell[RS_COLUMN_MAX_MAF].real != held->subset.cell[RS_COLUMN_MAX_MAF].real)) {
        end_subset(out);
    }
    if (!held->pending) {
        begin_subset(out, cell);
    }
    held->depth[t] = cell[RS_COLUMN_NEGLOG10P].real;
    if (t == BURDEN) {
        held->beta = cell[RS_COLUMN_BETA].real;
        held->se = cell[RS_COLUMN_SE].real;
    }
}

static void put_frequency(rs_line *line, double copies, int64_t people, double sign)
{
    double share = people > 0 ? copies / (2 * (double)people) : NAN;
    rs_line_real(line, sign > 0 ? share : 1 - share);
}

static void variant_row(rs_translation *out, const rs_value *cell)
{
    rs_line *line = &out->line;
    rs_alt_allele alt = rs_alt_allele_of(cell);
    rs_line_text(line, cell[RS_COLUMN_CHROM].text);
    rs_line_count(line, cell[RS_COLUMN_POSITION].integer);
    rs_line_variant(line, cell);
    rs_line_text(line, cell[RS_COLUMN_REF].text);
    rs_line_text(line, cell[RS_COLUMN_ALT].text);
    rs_line_real(line, cell[RS_COLUMN_MAC].real * alt.frequency / cell[RS_COLUMN_MAF].real);
    rs_line_real(line, alt.frequency);
    rs_line_real(line, 1 - cell[RS_COLUMN_CALL_RATE].real);
    rs_line_real(line, alt.effect);
    rs_line_real(line, cell[RS_COLUMN_EFFECT_SE].real);
    rs_line_real(line, alt.sign * cell[RS_COLUMN_SCORE].real);
    rs_line_real(line, cell[RS_COLUMN_SCORE_VARIANCE].real);
    rs_line_p(line, cell[RS_COLUMN_NEGLOG10P].real);
    int64_t n = cell[RS_COLUMN_N_SAMPLES].integer;
    int64_t cases = n == out->trait.n_samples ? out->trait.n_cases : -1;
    if (has_cases(out)) {
        double plain = fabs(rs_chisq_log_tail(cell[RS_COLUMN_STATISTIC].real, 1)) / M_LN10;
        rs_line_p(line, plain);
        rs_line_text(line, fabs(plain - cell[RS_COLUMN_NEGLOG10P].real) > 1e-6 ? "true" : "false");
        put_frequency(line, cell[RS_COLUMN_CASE_MAC].real, cases, alt.sign);
        put_frequency(line, cell[RS_COLUMN_CONTROL_MAC].real, cases < 0 ? -1 : n - cases, alt.sign);
        rs_line_count(line, cases);
        n = cases < 0 ? -1 : n - cases;
    }
    rs_line_count(line, n);
    rs_line_end(line);
}

static void finish(rs_translation *out)
{
    held_rows *held = out->own;
    end_set(out);
    rs_buffer_free(&held->set);
    rs_buffer_free(&held->mask);
}

const rs_peer_layout rs_saige_layout = {.name = "saige",
                                        .separator = '\t',
                                        .joins_rows = true,
                                        .own_size = sizeof(held_rows),
                                        .header = header,
                                        .set_row = set_row,
                                        .variant_row = variant_row,
                                        .finish = finish};

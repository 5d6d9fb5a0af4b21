/* regenie's two layouts: its own, and the one that it writes with --htp. */
#include <ctype.h>
#include <math.h>
#include <string.h>

#include "run/view/layouts/layout.h"

static bool is_test(const rs_value *cell, const char *name)
{
    return strcmp(cell[RS_COLUMN_TEST].text, name) == 0;
}

/* Whether the row stands for a regression on a count of alleles, and so shows its effect. */
static bool has_effect(const rs_translation *out, const rs_value *cell)
{
    return out->of_variants || is_test(cell, "burden");
}

static void add_mask_and_bin(rs_line *line, const rs_value *cell)
{
    double limit = cell[RS_COLUMN_MAX_MAF].real, most = cell[RS_COLUMN_MAX_MAC].real;
    rs_line_more(line, "%s.", cell[RS_COLUMN_MASK].text);
    if (most == 1 || limit >= 0.5) {
        rs_line_more(line, "%s", most == 1 ? "singleton" : "all");
    } else {
        rs_line_more(line, "%g", limit);
    }
}

static void put_name(rs_translation *out, const rs_value *cell)
{
    if (out->of_variants) {
        rs_line_variant(&out->line, cell);
        return;
    }
    rs_line_text(&out->line, cell[RS_COLUMN_SET].text);
    if (cell[RS_COLUMN_MASK].text[0] != '\0') {
        rs_line_more(&out->line, ".");
        add_mask_and_bin(&out->line, cell);
    }
}

/* regenie has no "chr", and 23 for X. */
static void put_place(rs_translation *out, const rs_value *cell)
{
    const char *chrom = cell[RS_COLUMN_CHROM].text;
    chrom += strncmp(chrom, "chr", 3) == 0 ? 3 : 0;
    rs_line_text(&out->line, strcmp(chrom, "X") == 0 ? "23" : chrom);
    rs_line_count(&out->line,
                  cell[out->of_variants ? RS_COLUMN_POSITION : RS_COLUMN_START].integer);
}

static void put_alleles(rs_translation *out, const rs_value *cell)
{
    if (out->of_variants) {
        rs_line_text(&out->line, cell[RS_COLUMN_REF].text);
        rs_line_text(&out->line, cell[RS_COLUMN_ALT].text);
    } else if (cell[RS_COLUMN_MASK].text[0] == '\0') {
        rs_line_words(&out->line, "NA NA");
    } else {
        rs_line_text(&out->line, "ref");
        rs_line_begin(&out->line);
        add_mask_and_bin(&out->line, cell);
    }
}

static void put_test(rs_translation *out, const rs_value *cell)
{
    if (is_test(cell, "gene")) {
        rs_line_text(&out->line, "GENE_P");
        return;
    }
    const char *coding = rs_manifest_get(out->manifest, RS_OPTION_KEY "inheritance");
    rs_line_text(&out->line, coding == NULL || strcmp(coding, "additive") == 0 ? "ADD"
                             : strcmp(coding, "dominant") == 0                 ? "DOM"
                                                                               : "REC");
    if (!has_effect(out, cell)) {
        rs_line_more(&out->line, "-");
        for (const char *c = cell[RS_COLUMN_TEST].text; *c != '\0'; c++) {
            rs_line_more(&out->line, "%c", toupper((unsigned char)*c));
        }
    }
}

static void list_masks(rs_translation *out)
{
    const rs_manifest *manifest = out->manifest;
    size_t count = 0;
    rs_line_text(&out->line, "##MASKS=<");
    for (size_t i = 0; i < manifest->key.count; i++) {
        const char *mask = manifest->value[i], *equals = strrchr(mask, '=');
        if (strncmp(manifest->key.name[i], RS_MASK_KEY, strlen(RS_MASK_KEY)) == 0 &&
            equals != NULL) {
            rs_line_more(&out->line, "%s%.*s=\"%s\"", count++ > 0 ? ";" : "", (int)(equals - mask),
                         mask, equals + 1);
        }
    }
    rs_line_more(&out->line, ">");
    rs_line_end(&out->line);
}

static void header(rs_translation *out)
{
    if (!out->of_variants) {
        list_masks(out);
    }
    rs_line_words(&out->line,
                  "CHROM GENPOS ID ALLELE0 ALLELE1 A1FREQ N TEST BETA SE CHISQ LOG10P EXTRA");
    rs_line_end(&out->line);
}

static void put_row(rs_translation *out, const rs_value *cell)
{
    rs_line *line = &out->line;
    rs_alt_allele alt = rs_alt_allele_of(cell);
    bool shown = has_effect(out, cell);
    put_place(out, cell);
    put_name(out, cell);
    put_alleles(out, cell);
    rs_line_real(line, shown ? alt.frequency : NAN);
    rs_line_count(line, cell[RS_COLUMN_N_SAMPLES].integer);
    put_test(out, cell);
    rs_line_real(line, shown ? alt.effect : NAN);
    rs_line_real(line, shown ? cell[RS_COLUMN_EFFECT_SE].real : NAN);
    rs_line_real(line, alt.chisq);
    rs_line_real(line, cell[RS_COLUMN_NEGLOG10P].real);
    rs_line_text(line, "NA");
    rs_line_end(line);
}

const rs_peer_layout rs_regenie_layout = {.name = "regenie",
                                          .separator = ' ',
                                          .header = header,
                                          .set_row = put_row,
                                          .variant_row = put_row};

static void htp_header(rs_translation *out)
{
    rs_line_words(&out->line,
                  "Name Chr Pos Ref Alt Trait Cohort Model Effect LCI_Effect UCI_Effect "
                  "Pval AAF Num_Cases Cases_Ref Cases_Het Cases_Alt Num_Controls "
                  "Controls_Ref Controls_Het Controls_Alt Info");
    rs_line_end(&out->line);
}

static void put_genotypes(rs_line *line, int64_t people, int64_t carriers, int64_t twice,
                          double sign)
{
    rs_line_count(line, people);
    if (people < 0 || carriers < 0 || twice < 0) {
        rs_line_words(line, "NA NA NA");
        return;
    }
    rs_line_count(line, sign > 0 ? people - carriers : twice);
    rs_line_count(line, carriers - twice);
    rs_line_count(line, sign > 0 ? twice : people - carriers);
}

/* Without cases, everyone is counted as one. */
static void put_counts(rs_translation *out, const rs_value *cell, double sign)
{
    int64_t n = cell[RS_COLUMN_N_SAMPLES].integer, twice = cell[RS_COLUMN_HOMOZYGOTES].integer;
    int64_t cases = out->trait.n_cases, case_twice = cell[RS_COLUMN_CASE_HOMOZYGOTES].integer;
    twice = has_effect(out, cell) ? twice : -1;
    if (cases < 0 || n != out->trait.n_samples) {
        put_genotypes(&out->line, n, cell[RS_COLUMN_CARRIERS].integer, twice, sign);
        put_genotypes(&out->line, -1, -1, -1, sign);
        return;
    }
    case_twice = twice <= 0 ? twice : case_twice;
    put_genotypes(&out->line, cases, cell[RS_COLUMN_CASE_CARRIERS].integer, case_twice, sign);
    put_genotypes(&out->line, n - cases, cell[RS_COLUMN_CONTROL_CARRIERS].integer,
                  case_twice < 0 ? -1 : twice - case_twice, sign);
}

static void add_item(rs_line *line, const char *key, double value)
{
    if (isfinite(value)) {
        rs_line_more(line, "%s=%.8g;", key, value);
    }
}

/* As in regenie, SKATV is the variance at which the score has its calibrated p-value. */
static void put_info(rs_translation *out, const rs_value *cell, rs_alt_allele alt)
{
    static const double LEAST_CHISQ = 1e-3;
    rs_line *line = &out->line;
    double score = alt.sign * cell[RS_COLUMN_SCORE].real;
    bool two_sided = strcmp(cell[RS_COLUMN_ALTERNATIVE].text, "two-sided") == 0;
    rs_line_begin(line);
    if (has_effect(out, cell)) {
        add_item(line, "REGENIE_BETA", alt.effect);
        add_item(line, "REGENIE_SE", cell[RS_COLUMN_EFFECT_SE].real);
        add_item(line, "MAC", cell[RS_COLUMN_MAC].real);
    }
    add_item(line, "SCORE", score);
    add_item(line, "SKATV",
             two_sided && alt.chisq > LEAST_CHISQ ? score * score / alt.chisq
                                                  : cell[RS_COLUMN_SCORE_VARIANCE].real);
    rs_line_more(line, "LOG10P=%.8g%s", cell[RS_COLUMN_NEGLOG10P].real,
                 has_effect(out, cell) ? "" : ";NO_BETA");
}

static void put_htp_row(rs_translation *out, const rs_value *cell)
{
    static const char *const fits[] = {
        [RS_DIFFERENCE] = "-LR", [RS_ODDS_RATIO] = "-FIRTH", [RS_HAZARD_RATIO] = "-COX-FIRTH"};
    rs_line *line = &out->line;
    rs_alt_allele alt = rs_alt_allele_of(cell);
    bool shown = has_effect(out, cell);
    put_name(out, cell);
    put_place(out, cell);
    put_alleles(out, cell);
    rs_line_text(line, cell[RS_COLUMN_TRAIT].text);
    rs_line_text(line, out->cohort);
    put_test(out, cell);
    rs_line_more(line, "%s", shown ? fits[out->trait.unit] : "");
    const double effect[] = {alt.effect, alt.low, alt.high};
    for (int k = 0; k < 3; k++) {
        rs_line_real(line, !shown                             ? NAN
                           : out->trait.unit == RS_DIFFERENCE ? effect[k]
                                                              : exp(effect[k]));
    }
    rs_line_p(line, cell[RS_COLUMN_NEGLOG10P].real);
    rs_line_real(line, shown ? alt.frequency : NAN);
    put_counts(out, cell, alt.sign);
    put_info(out, cell, alt);
    rs_line_end(line);
}

const rs_peer_layout rs_htp_layout = {.name = "htp",
                                      .separator = '\t',
                                      .names_traits = true,
                                      .header = htp_header,
                                      .set_row = put_htp_row,
                                      .variant_row = put_htp_row};

#include "meta/formats/score_table.h"

#include <math.h>
#include <string.h>
#include <strings.h>

#include "base/fingerprint.h"
#include "base/memory.h"
#include "meta/formats/values.h"

/* clang-format off */
enum { REF, ALT, INFORMATIVE, ALT_COUNT, CALL_RATE, HWE, N_REF, N_HET, N_ALT, U, ROOT_V, ALL_AF, AF };
/* clang-format on */

static const char *const column_names[RS_SCORE_COLUMNS] = {
    "REF",   "ALT",   "N_INFORMATIVE", "INFORMATIVE_ALT_AC", "CALL_RATE", "HWE_PVALUE", "N_REF",
    "N_HET", "N_ALT", "U_STAT",        "SQRT_V_STAT",        "ALL_AF",    "AF"};

/* Both programs print six digits. */
static const double rounding = 1e-5;

static rs_status split(rs_score_table *table)
{
    rs_text *lines = table->rows.lines;
    RS_TRY(rs_fields_split(&table->fields, lines->line, lines->length, table->delimiter));
    if (table->fields.count > table->n_columns) {
        table->fields.count = RS_MAX(rs_fields_filled(&table->fields), table->n_columns);
    }
    if (table->fields.count != table->n_columns) {
        return rs_text_fail(lines,
                            "the row has %zu fields under %zu column names; the file is truncated "
                            "or damaged",
                            table->fields.count, table->n_columns);
    }
    return RS_OK;
}

static const char *field(rs_score_table *table, int column)
{
    return rs_fields_text(&table->fields, table->column[column]);
}

static bool is_missing(const char *text)
{
    text += *text == '-';
    return strcmp(text, "NA") == 0 || strcasecmp(text, "nan") == 0;
}

/* Reads part 0 (all), 1 (cases) or 2 (controls) of a field, which is NaN when it is missing. */
static rs_status read_part(rs_score_table *table, int column, int part, double *value)
{
    const char *text = field(table, column);
    char copy[64] = "";
    if (table->by_case) {
        rs_word rest = rs_word_of(text), word = {"", 0};
        while (rs_word_next(&rest, ":", &word) && part-- > 0) {
        }
        text = memcpy(copy, word.text, word.length < sizeof copy ? word.length : 0);
    }
    if (rs_read_real(text, value) && (*value >= 0 || column == U)) {
        return RS_OK;
    }
    *value = NAN;
    return is_missing(text)
               ? RS_OK
               : rs_text_fail(table->rows.lines, "%s cannot be \"%.40s\"; the file is damaged",
                              column_names[column], field(table, column));
}

static rs_status read_column_names(rs_score_table *table)
{
    rs_text *lines = table->rows.lines;
    bool again = table->n_columns > 0;
    table->delimiter = strchr(lines->line, '\t') != NULL ? '\t' : ' ';
    RS_TRY(rs_fields_split(&table->fields, lines->line, lines->length, table->delimiter));
    size_t count = rs_fields_filled(&table->fields), column[RS_SCORE_COLUMNS] = {0};
    for (size_t i = 2; i < count; i++) {
        for (size_t c = 0; c < RS_SCORE_COLUMNS; c++) {
            column[c] = strcmp(rs_fields_text(&table->fields, i), column_names[c]) ? column[c] : i;
        }
    }
    if (column[U] == 0 && count > 0 && strstr(rs_fields_text(&table->fields, count - 1), "COV")) {
        return rs_fail(RS_BAD_INPUT, "%s holds covariances; name the score file", lines->path);
    }
    for (size_t c = 0; c < ALL_AF; c++) {
        if (column[c] == 0) {
            return rs_text_fail(lines,
                                "there is no column %s, as a score file of RAREMETALWORKER or of "
                                "rvtests --meta score would have",
                                column_names[c]);
        }
    }
    if (again && (count != table->n_columns || memcmp(column, table->column, sizeof column) != 0)) {
        return rs_text_fail(lines, "these columns differ from those at the top of the file");
    }
    memcpy(table->column, column, sizeof column);
    table->n_columns = count;
    table->rvtests = column[ALL_AF] == 0;
    return RS_OK;
}

/* Covariances are divided by the number of samples, so all the parts of a file must share it. */
static rs_status read_count(rs_score_table *table, const char *text, double *count)
{
    double value = 0;
    if (!rs_read_real(text, &value) || value < 1 || value > INT32_MAX) {
        return rs_text_fail(table->rows.lines, "\"%.40s\" is not a number of samples", text);
    }
    if (!isnan(*count) && value != *count) {
        return rs_text_fail(table->rows.lines,
                            "this part has %.0f samples where the first has %.0f; analyse the "
                            "parts apart",
                            value, *count);
    }
    *count = value;
    return RS_OK;
}

static rs_status read_heading(rs_score_table *table)
{
    const char *line = table->rows.lines->line, *value = NULL;
    const char *words = line + strspn(line, "#");
    if (table->trait_is_next && table->trait.size == 0) {
        RS_TRY(rs_buffer_append(&table->trait, words, strcspn(words, "\t")));
    }
    table->trait_is_next = strncmp(words, "TraitSummaries", 14) == 0;
    table->closed |= strncmp(words, "Genomic control", 15) == 0;
    if (rs_header_value(line, "AnalyzedSamples", &value)) {
        return read_count(table, value, &table->n_samples);
    }
    if (rs_header_value(line, RS_CASES_HEADING, &value)) {
        return read_count(table, value, &table->n_cases);
    }
    if (rs_header_value(line, RS_PAIRS_HEADING, &value)) {
        table->within_sets = strcmp(value, RS_PAIRS_WITHIN_SETS) == 0;
    }
    if (rs_header_value(line, "Trait", &value) && table->trait.size == 0) {
        return rs_buffer_append(&table->trait, value, strlen(value));
    }
    return strncmp(words, "CHROM", 5) == 0 ? read_column_names(table) : RS_OK;
}

/* The samples behind a row's counts. On X rvtests counts only the females. */
static rs_status count_samples(rs_score_table *table, int part, double *count)
{
    double called = 0, value = 0;
    for (int column = N_REF; column <= N_ALT; column++) {
        RS_TRY(read_part(table, column, part, &value));
        called += value;
    }
    RS_TRY(read_part(table, CALL_RATE, part, &value));
    *count = value > 0.5 ? round(called / value) : NAN;
    return RS_OK;
}

static rs_status count_cases(rs_score_table *table)
{
    double all = 0;
    RS_TRY(count_samples(table, 0, &all));
    return all == table->n_samples ? count_samples(table, 1, &table->n_cases) : RS_OK;
}

static rs_status survey_line(void *context, rs_sorted_rows *rows)
{
    rs_score_table *table = context;
    if (rs_is_heading(rows->lines->line)) {
        return read_heading(table);
    }
    if (table->n_columns == 0 || isnan(table->n_samples)) {
        return rs_text_fail(rows->lines, "a row comes before %s; keep the file's heading lines",
                            table->n_columns == 0 ? "the column names" : "##AnalyzedSamples");
    }
    table->closed = false;
    table->digest = rs_fingerprint_bytes(table->digest, rows->lines->line, rows->lines->length);
    RS_TRY(split(table));
    table->by_case = table->by_case || strchr(field(table, N_REF), ':') != NULL;
    if (table->by_case && isnan(table->n_cases)) {
        RS_TRY(count_cases(table));
    }
    if ((size_t)rows->contig == table->n_contigs) {
        RS_TRY(RS_RESERVE(table->scored, table->capacity, table->n_contigs + 1));
        table->scored[table->n_contigs++] = (rs_interval){rows->contig, -1, -1};
    }
    if (!is_missing(field(table, U))) {
        rs_interval *scored = &table->scored[rows->contig];
        scored->start = scored->start < 0 ? rows->position : scored->start;
        scored->end = rows->position;
    }
    return RS_OK;
}

rs_status rs_score_table_survey(rs_score_table *table)
{
    table->n_samples = table->n_cases = NAN;
    RS_TRY(rs_sorted_rows_survey(&table->rows, survey_line, table));
    return table->n_contigs > 0
               ? RS_OK
               : rs_fail(RS_BAD_INPUT, "%s has no variants", table->rows.lines->path);
}

/* rvtests prints all the ALT alleles of a record, and tests the first. */
static rs_status read_allele(rs_score_table *table, int column, const char **allele,
                             rs_arena *arena)
{
    const char *text = field(table, column);
    size_t length = strcspn(text, ",");
    bool unknown = length == 0 || strcmp(text, ".") == 0 || strcmp(text, "0") == 0;
    return unknown ? RS_OK : rs_arena_string(arena, text, length, allele);
}

static void set_counts(rs_scored_variant *variant, const double *value)
{
    double called = value[N_REF] + value[N_HET] + value[N_ALT];
    double copies = value[N_HET] + 2 * value[N_ALT], count = value[ALT_COUNT];
    /* With dosages RAREMETALWORKER counts no genotypes. */
    bool whole = called > 0 && fabs(count - copies) <= rounding * count;
    variant->n_homozygotes = whole ? value[N_ALT] : NAN;
    variant->n_alleles = 2 * (called > 0 ? called : round(value[INFORMATIVE] * value[CALL_RATE]));
    variant->alt_count = whole ? copies : count;
    /* Only its frequency shows that males have one X. */
    double n_alleles = value[ALL_AF] > 0 ? count / value[ALL_AF] : NAN;
    if (variant->n_alleles - n_alleles > 2 * rounding * n_alleles + 0.5) {
        variant->n_alleles = round(n_alleles);
        variant->n_homozygotes = NAN;
    }
}

static rs_status read_variant(rs_score_table *table, rs_scored_variant *variant, bool *scored,
                              rs_arena *arena)
{
    double value[RS_SCORE_COLUMNS] = {0};
    RS_TRY(split(table));
    for (int column = INFORMATIVE; column <= (table->rvtests ? ROOT_V : ALL_AF); column++) {
        RS_TRY(read_part(table, column, 0, &value[column]));
    }
    *scored = !isnan(value[U]);
    bool informs = *scored && value[ROOT_V] > 0;
    *variant = (rs_scored_variant){.chrom = table->rows.contigs.spelling.name[table->rows.contig],
                                   .position = table->rows.position,
                                   .call_rate = value[CALL_RATE],
                                   .hwe_p = value[HWE],
                                   .score = informs ? value[U] : 0,
                                   .variance = informs ? value[ROOT_V] * value[ROOT_V] : 0,
                                   .risk = table->n_cases / table->n_samples,
                                   .risk_sd = isnan(table->n_cases) ? NAN : 0};
    RS_TRY(read_allele(table, REF, &variant->ref, arena));
    RS_TRY(read_allele(table, ALT, &variant->alt, arena));
    set_counts(variant, value);
    if (!(variant->alt_count <= variant->n_alleles * (1 + rounding)) ||
        variant->n_alleles > 2 * table->n_samples || variant->call_rate > 1 ||
        !isfinite(variant->variance)) {
        return rs_text_fail(table->rows.lines,
                            "these counts are impossible for %.0f samples; the file is damaged",
                            table->n_samples);
    }
    variant->alt_count = fmin(variant->alt_count, variant->n_alleles);
    /* A site with one allele names it as REF, and may count it as ALT. */
    if (variant->alt == NULL && variant->alt_count == variant->n_alleles) {
        variant->alt_count = variant->n_homozygotes = 0;
    }
    return RS_OK;
}

typedef struct {
    rs_scored_variant *variant;
    rs_listing *listing;
    size_t count, variant_capacity, listing_capacity;
} gathering;

/* Ranks the last variant among those at its position, which start at `first`. */
static void rank_last(gathering *all, size_t first)
{
    rs_listing *last = &all->listing[all->count - 1];
    last->rank = first + 1 < all->count ? last[-1].rank + last[-1].scored : 0;
    if (last->scored) {
        all->listing[first].n_sharing = last->rank + 1;
    }
}

static rs_status read_region(rs_score_table *table, const rs_score_region *region, gathering *all,
                             rs_arena *arena)
{
    bool more = false;
    size_t start = all->count, first = start;
    RS_TRY(rs_sorted_rows_find(&table->rows, region->chrom, region->start, 0, &more));
    while (more && table->rows.position <= region->end) {
        RS_TRY(RS_RESERVE(all->variant, all->variant_capacity, all->count + 1));
        RS_TRY(RS_RESERVE(all->listing, all->listing_capacity, all->count + 1));
        first = table->rows.rank == 0 ? all->count : first;
        all->listing[all->count] = (rs_listing){0};
        RS_TRY(read_variant(table, &all->variant[all->count], &all->listing[all->count].scored,
                            arena));
        all->count++;
        rank_last(all, first);
        RS_TRY(rs_sorted_rows_next(&table->rows, &more));
    }
    for (size_t i = start + 1; i < all->count; i++) {
        if (all->variant[i].position == all->variant[i - 1].position) {
            all->listing[i].n_sharing = all->listing[i - 1].n_sharing;
        }
    }
    return RS_OK;
}

rs_status rs_score_table_read(rs_score_table *table, const rs_score_query *query,
                              rs_scored_set *found, rs_arena *arena)
{
    rs_status status = RS_OK;
    gathering all = {0};
    rs_listing *listing = NULL;
    *found = (rs_scored_set){0};
    for (size_t i = 0; i < query->n_regions; i++) {
        RS_STEP(read_region(table, &query->region[i], &all, arena));
    }
    RS_STEP(RS_TAKE(arena, found->variant, all.count));
    RS_STEP(RS_TAKE(arena, listing, all.count));
    for (size_t i = 0; i < all.count; i++) {
        found->variant[i] = all.variant[i];
        listing[i] = all.listing[i];
    }
    found->count = all.count;
    found->own = listing;
done:
    free(all.variant);
    free(all.listing);
    return status;
}

void rs_score_table_close(rs_score_table *table)
{
    rs_sorted_rows_close(&table->rows);
    rs_fields_free(&table->fields);
    rs_buffer_free(&table->trait);
    free(table->scored);
    *table = (rs_score_table){0};
}

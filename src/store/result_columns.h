/* The columns of the tables that hold test results: those of a scan and of a meta-analysis, for
 * sets and for single variants. Code fills a row by column name, and each table lists the columns
 * that it keeps, so adding one to a table moves nothing in any other. */
#ifndef RS_STORE_RESULT_COLUMNS_H
#define RS_STORE_RESULT_COLUMNS_H

#include "base/arena.h"
#include "store/rows.h"

/* A new column goes at the end of this list, and at the end of each table that keeps it. */
#define RS_RESULT_COLUMNS(COLUMN)                                                                  \
    COLUMN(TRAIT, "trait", RS_TEXT)                                                                \
    COLUMN(SET, "set", RS_TEXT)                                                                    \
    COLUMN(CHROM, "chrom", RS_TEXT)                                                                \
    COLUMN(START, "start", RS_INTEGER)                                                             \
    COLUMN(END, "end", RS_INTEGER)                                                                 \
    COLUMN(POSITION, "position", RS_INTEGER)                                                       \
    COLUMN(ID, "id", RS_TEXT)                                                                      \
    COLUMN(REF, "ref", RS_TEXT)                                                                    \
    COLUMN(ALT, "alt", RS_TEXT)                                                                    \
    COLUMN(MINOR_ALLELE, "minor_allele", RS_TEXT)                                                  \
    COLUMN(MASK, "mask", RS_TEXT)                                                                  \
    COLUMN(MAX_MAF, "max_maf", RS_REAL)                                                            \
    COLUMN(TEST, "test", RS_TEXT)                                                                  \
    COLUMN(N_SAMPLES, "n_samples", RS_INTEGER)                                                     \
    COLUMN(N_VARIANTS, "n_variants", RS_INTEGER)                                                   \
    COLUMN(MAF, "maf", RS_REAL)                                                                    \
    COLUMN(MAC, "mac", RS_REAL)                                                                    \
    COLUMN(STATISTIC, "statistic", RS_REAL)                                                        \
    COLUMN(P, "p", RS_REAL)                                                                        \
    COLUMN(NEGLOG10P, "neglog10p", RS_REAL)                                                        \
    COLUMN(BETA, "beta", RS_REAL)                                                                  \
    COLUMN(SE, "se", RS_REAL)                                                                      \
    COLUMN(METHOD, "method", RS_TEXT)                                                              \
    COLUMN(STATUS, "status", RS_TEXT)                                                              \
    COLUMN(ALTERNATIVE, "alternative", RS_TEXT)                                                    \
    COLUMN(DRAWS, "draws", RS_INTEGER)                                                             \
    COLUMN(P_SE, "p_se", RS_REAL)                                                                  \
    COLUMN(THRESHOLD, "threshold", RS_REAL)                                                        \
    COLUMN(BEST, "best", RS_TEXT)                                                                  \
    COLUMN(LEFT_OUT, "left_out", RS_TEXT)                                                          \
    COLUMN(N_STUDIES, "n_studies", RS_INTEGER)                                                     \
    COLUMN(HET_Q, "het_q", RS_REAL)                                                                \
    COLUMN(HET_NEGLOG10P, "het_neglog10p", RS_REAL)                                                \
    COLUMN(I_SQUARED, "i_squared", RS_REAL)                                                        \
    COLUMN(CARRIERS, "carriers", RS_INTEGER)                                                       \
    COLUMN(CASE_CARRIERS, "case_carriers", RS_INTEGER)                                             \
    COLUMN(CONTROL_CARRIERS, "control_carriers", RS_INTEGER)                                       \
    COLUMN(EFFECT, "effect", RS_REAL)                                                              \
    COLUMN(EFFECT_SE, "effect_se", RS_REAL)                                                        \
    COLUMN(EFFECT_LOW, "effect_low", RS_REAL)                                                      \
    COLUMN(EFFECT_HIGH, "effect_high", RS_REAL)                                                    \
    COLUMN(RHO, "rho", RS_REAL)                                                                    \
    COLUMN(CASE_MAC, "case_mac", RS_REAL)                                                          \
    COLUMN(CONTROL_MAC, "control_mac", RS_REAL)                                                    \
    COLUMN(HOMOZYGOTES, "homozygotes", RS_INTEGER)                                                 \
    COLUMN(CASE_HOMOZYGOTES, "case_homozygotes", RS_INTEGER)                                       \
    COLUMN(N_ULTRA_RARE, "n_ultra_rare", RS_INTEGER)                                               \
    COLUMN(CALL_RATE, "call_rate", RS_REAL)                                                        \
    COLUMN(SCORE, "score", RS_REAL)                                                                \
    COLUMN(SCORE_VARIANCE, "score_variance", RS_REAL)                                              \
    COLUMN(MAX_MAC, "max_mac", RS_REAL)

#define RS_NUMBER_COLUMN(id, name, type) RS_COLUMN_##id,
typedef enum { RS_RESULT_COLUMNS(RS_NUMBER_COLUMN) RS_N_RESULT_COLUMNS } rs_result_column;
#undef RS_NUMBER_COLUMN

const rs_field *rs_result_field(rs_result_column column);

/* Whether a column of this name came after release 0.1.0. Those that `view` computes stood last in
 * that release, so they are printed before these. */
bool rs_result_column_is_recent(const char *name);

typedef struct {
    rs_value cell[RS_N_RESULT_COLUMNS];
} rs_result_row;

/* Makes every cell one that does not apply. */
void rs_result_row_clear(rs_result_row *row);

/* A layout that is being put together. Some of its tables are made of result columns. */
typedef struct {
    rs_table table[RS_MAX_TABLES];
    size_t count;
    const rs_result_column *column[RS_MAX_TABLES]; /* NULL for any other table */
} rs_result_tables;

/* It points into `tables`. */
static inline rs_layout rs_result_layout(const rs_result_tables *tables)
{
    return (rs_layout){tables->table, tables->count};
}

/* Both add the next table. They borrow what they are given. */
rs_status rs_result_tables_add(rs_result_tables *tables, const char *name,
                               const rs_result_column *column, size_t n_columns, rs_arena *arena);
rs_status rs_result_tables_add_other(rs_result_tables *tables, const rs_table *other, size_t count);

/* Adds a last column to a table of result columns. */
rs_status rs_result_tables_extend(rs_result_tables *tables, size_t table, rs_result_column column,
                                  rs_arena *arena);

/* Appends the cells that the table keeps. */
rs_status rs_result_row_put(rs_buffer *bytes, const rs_result_tables *tables, size_t table,
                            const rs_result_row *row);

/* Takes stored rows apart by name, whichever release wrote them. */
typedef struct {
    int field[RS_N_RESULT_COLUMNS]; /* -1 for a column that the table lacks */
} rs_result_reader;

void rs_result_reader_open(rs_result_reader *reader, const rs_table *table);

/* The cells of columns that the table lacks do not apply. Text is borrowed from `stored`. */
void rs_result_row_get(rs_result_row *row, const rs_result_reader *reader, const rs_value *stored);

/* Gives the row its own copies of its text. */
rs_status rs_result_row_keep(rs_result_row *row, rs_arena *arena);

#endif

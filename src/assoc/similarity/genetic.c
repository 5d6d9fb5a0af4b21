/* From carriers to coordinates, and from those to patterns. */
#include "assoc/similarity/genetic.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"

static int rounded(double count)
{
    return (count >= 0.5) + (count >= 1.5);
}

/* Of two that are equally common, the one with fewer minor alleles. */
static int commonest_call(const rs_carrier *carrier, size_t count, size_t n)
{
    size_t calls[3] = {n - count, 0, 0};
    for (size_t i = 0; i < count; i++) {
        calls[rounded(carrier[i].count)] += !carrier[i].imputed;
    }
    int best = calls[1] > calls[0];
    return calls[2] > calls[best] ? 2 : best;
}

/* Appends the samples with at least `least` minor alleles, unless there are none. Each gets
 * `value`, or its own call when that is zero. */
static void add_column(rs_carriers *columns, const rs_carrier *carrier, size_t count,
                       int missing_call, int least, double value)
{
    size_t first = columns->n_carriers;
    for (size_t i = 0; i < count; i++) {
        int call = carrier[i].imputed ? missing_call : rounded(carrier[i].count);
        if (call >= least) {
            columns->carrier[columns->n_carriers++] =
                (rs_carrier){.sample = carrier[i].sample, .count = value > 0 ? value : call};
        }
    }
    if (columns->n_carriers > first) {
        columns->allele[columns->m++] =
            (rs_allele){.first = first, .n_carriers = columns->n_carriers - first};
    }
}

/* Those that are, or may be taken for, homozygotes. */
static size_t count_doubles(const rs_carriers *carriers, const rs_allele *allele)
{
    const rs_carrier *carrier = carriers->carrier + allele->first;
    size_t called = 0, missing = 0;
    for (size_t i = 0; i < allele->n_carriers; i++) {
        called += !carrier[i].imputed && carrier[i].count >= 1.5;
        missing += carrier[i].imputed;
    }
    return called > 0 ? called + missing : 0;
}

size_t rs_genetic_ibs_order(const rs_carriers *carriers, rs_columns variants)
{
    size_t order = variants.count;
    for (size_t a = 0; a < variants.count; a++) {
        order += count_doubles(carriers, &carriers->allele[variants.column[a]]) > 0;
    }
    return order;
}

static double weight_at(const rs_genetic *genetic, const rs_carriers *carriers, rs_coding coding,
                        size_t a)
{
    return genetic->measure == RS_GIVEN_IBS
               ? coding.weight[a]
               : rs_ibs_weight(genetic->measure, carriers->allele[coding.columns.column[a]].maf);
}

/* |g - h| is the squared distance between ([g >= 1], [g = 2]) and the same for h. */
static rs_status find_coordinates(rs_genetic *genetic, const rs_carriers *carriers,
                                  rs_coding coding, rs_arena *arena)
{
    rs_columns variants = coding.columns;
    rs_carriers *coordinates = &genetic->coordinates;
    double total = 0;
    size_t entries = 0;
    for (size_t a = 0; a < variants.count; a++) {
        const rs_allele *allele = &carriers->allele[variants.column[a]];
        total += weight_at(genetic, carriers, coding, a);
        entries += allele->n_carriers + count_doubles(carriers, allele);
    }
    RS_TRY(RS_TAKE(arena, coordinates->allele, 2 * variants.count));
    RS_TRY(RS_TAKE(arena, coordinates->carrier, entries));
    bool ibs = rs_genetic_is_ibs(genetic);
    for (size_t a = 0; a < variants.count; a++) {
        const rs_allele *allele = &carriers->allele[variants.column[a]];
        const rs_carrier *carrier = carriers->carrier + allele->first;
        int missing_call = commonest_call(carrier, allele->n_carriers, genetic->n);
        double weight = weight_at(genetic, carriers, coding, a);
        double value = ibs ? sqrt(weight / total) : 0;
        for (int least = 1; least <= 1 + ibs && weight > 0; least++) {
            add_column(coordinates, carrier, allele->n_carriers, missing_call, least, value);
        }
    }
    return RS_OK;
}

static void measure_pattern(rs_patterns *patterns, const rs_genetic *genetic, size_t p)
{
    const rs_carrier_rows *rows = &genetic->rows;
    size_t r = patterns->example[p];
    for (size_t e = rows->start[r]; e < rows->start[r + 1]; e++) {
        patterns->length[p] += rows->value[e] * rows->value[e];
    }
    patterns->from_none[p] = rs_genetic_gap_at(genetic, patterns->length[p]);
}

rs_status rs_genetic_group(rs_genetic *genetic, rs_arena *arena)
{
    const rs_carrier_rows *rows = &genetic->rows;
    rs_patterns patterns = {0};
    if (genetic->patterns.count > 0) {
        return RS_OK;
    }
    RS_TRY(RS_TAKE(arena, patterns.of_row, rows->count));
    RS_TRY(RS_TAKE(arena, patterns.example, rows->count));
    RS_TRY(RS_TAKE_ZEROS(arena, patterns.size, rows->count + 1));
    RS_TRY(RS_TAKE_ZEROS(arena, patterns.length, rows->count + 1));
    RS_TRY(RS_TAKE(arena, patterns.from_none, rows->count));
    RS_TRY(RS_TAKE_ZEROS(arena, patterns.spread, genetic->coordinates.m));
    RS_TRY(rs_carrier_rows_group(rows, patterns.of_row, patterns.example, &patterns.count, arena));
    for (size_t r = 0; r < rows->count; r++) {
        patterns.size[patterns.of_row[r]]++;
    }
    for (size_t p = 0; p < patterns.count; p++) {
        measure_pattern(&patterns, genetic, p);
    }
    patterns.n_carried = patterns.count;
    if (rows->count < genetic->n) {
        patterns.size[patterns.count++] = (double)(genetic->n - rows->count);
    }
    genetic->patterns = patterns;
    return RS_OK;
}

static rs_status list_members(rs_genetic *genetic, rs_arena *arena)
{
    const rs_patterns *patterns = &genetic->patterns;
    rs_carriers *columns = &genetic->columns;
    RS_TRY(RS_TAKE(arena, columns->allele, patterns->n_carried));
    RS_TRY(RS_TAKE(arena, columns->carrier, genetic->rows.count));
    for (; columns->m < patterns->n_carried; columns->m++) {
        columns->allele[columns->m] = (rs_allele){.first = columns->n_carriers};
        columns->n_carriers += (size_t)patterns->size[columns->m];
    }
    for (size_t r = 0; r < genetic->rows.count; r++) {
        rs_allele *column = &columns->allele[patterns->of_row[r]];
        columns->carrier[column->first + column->n_carriers++] =
            (rs_carrier){.sample = genetic->rows.sample[r], .count = 1};
    }
    return RS_OK;
}

rs_status rs_genetic_open(rs_genetic *genetic, rs_genetic_measure measure,
                          const rs_carriers *carriers, rs_coding variants, size_t n, uint32_t *slot,
                          rs_arena *arena)
{
    *genetic = (rs_genetic){.measure = measure, .n = n};
    RS_TRY(find_coordinates(genetic, carriers, variants, arena));
    RS_TRY(rs_carrier_rows_build(&genetic->rows, &genetic->coordinates, slot, arena));
    if (rs_genetic_is_ibs(genetic)) {
        genetic->columns = genetic->coordinates;
        genetic->column_rows = genetic->rows;
        return RS_OK;
    }
    RS_TRY(rs_genetic_group(genetic, arena));
    RS_TRY(list_members(genetic, arena));
    return rs_carrier_rows_build(&genetic->column_rows, &genetic->columns, slot, arena);
}

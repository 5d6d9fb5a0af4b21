#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "base/buffer.h"
#include "meta/formats/export.h"

/* MASS knows no alleles: it counts the minor one. */
static double minor_sign(const rs_scored_variant *variant)
{
    return 2 * variant->alt_count > variant->n_alleles ? -1 : 1;
}

/* A blank would start another field, and a leading # a comment. */
static rs_status print_word(rs_buffer *line, const char *word)
{
    size_t start = line->size;
    RS_TRY(rs_buffer_printf(line, "%s\t", word));
    for (size_t i = start; i + 1 < line->size; i++) {
        if (strchr(i == 0 ? " \t\"#" : " \t\"", line->data[i]) != NULL) {
            line->data[i] = '_';
        }
    }
    return RS_OK;
}

static rs_status print_name(rs_buffer *line, const rs_scored_variant *variant,
                            rs_variant_naming naming)
{
    bool has_alleles = variant->ref != NULL && variant->alt != NULL;
    if (variant->id != NULL && (naming == RS_NAME_BY_ID || variant->chrom == NULL ||
                                (naming == RS_NAME_BY_ALLELES && !has_alleles))) {
        return print_word(line, variant->id);
    }
    RS_TRY(rs_buffer_printf(line, "%s:%" PRId64, variant->chrom, variant->position));
    return naming != RS_NAME_BY_POSITION && has_alleles
               ? rs_buffer_printf(line, ":%s:%s\t", variant->ref, variant->alt)
               : rs_buffer_printf(line, "\t");
}

static rs_status print_counts(rs_buffer *line, const rs_scored_variant *variant, double n_samples)
{
    double count[3];
    rs_export_genotypes(variant, n_samples, count);
    bool flipped = minor_sign(variant) < 0;
    double called = count[0] + count[1] + count[2];
    double copies = flipped ? variant->n_alleles - variant->alt_count : variant->alt_count;
    double maf = variant->n_alleles > 0 ? copies / variant->n_alleles : 0;
    /* The format takes every sample as diploid. Adding 0 keeps a zero from being printed as -0. */
    return rs_buffer_printf(line, "%.8g\t%.10g\t%.0f\t%.0f\t%.0f\t%.0f\t%.8g", maf,
                            2 * called * maf, called, count[flipped ? 2 : 0], count[1],
                            count[flipped ? 0 : 2], minor_sign(variant) * variant->score + 0.0);
}

static rs_status write_gene(const rs_exported_set *set, const double *covariance, double n_samples,
                            rs_variant_naming naming, rs_text_sink sink, rs_buffer *line)
{
    for (size_t i = 0; i < set->count; i++) {
        const rs_scored_variant *variant = &set->found.variant[set->chosen[i]];
        line->size = 0;
        RS_TRY(print_word(line, set->name));
        RS_TRY(print_name(line, variant, naming));
        RS_TRY(print_counts(line, variant, n_samples));
        for (size_t j = 0; j < set->count; j++) {
            double sign = minor_sign(variant) * minor_sign(&set->found.variant[set->chosen[j]]);
            RS_TRY(rs_buffer_printf(line, "\t%.8g", sign * covariance[i * set->count + j] + 0.0));
        }
        RS_TRY(rs_buffer_append(line, "\n", 1));
        RS_TRY(sink.write(sink.context, line->data, line->size));
    }
    return RS_OK;
}

static bool is_whole(const double *covariance, size_t m)
{
    for (size_t i = 0; i < m * m; i++) {
        if (isnan(covariance[i])) {
            return false;
        }
    }
    return true;
}

rs_status rs_write_mass(const rs_export_source *source, rs_variant_naming naming, rs_text_sink sink,
                        rs_export_tally *tally)
{
    rs_status status = RS_OK;
    rs_arena arena = {0};
    rs_buffer line = {0};
    double n_samples = source->study->n_samples;
    RS_STEP(rs_buffer_printf(&line, "#Samples = %.0f\n", n_samples));
    RS_STEP(sink.write(sink.context, line.data, line.size));
    for (size_t i = 0; i < source->n_sets; i++) {
        rs_exported_set set = {0};
        double *covariance = NULL;
        RS_STEP(rs_export_read(source, i, &set, &covariance, &arena));
        if (set.found.withheld || !is_whole(covariance, set.count)) {
            tally->n_left_out++;
            continue;
        }
        RS_STEP(write_gene(&set, covariance, n_samples, naming, sink, &line));
        tally->n_sets += set.count > 0;
        tally->n_variants += set.count;
    }
done:
    rs_arena_free(&arena);
    rs_buffer_free(&line);
    return status;
}

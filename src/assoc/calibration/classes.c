#include "assoc/calibration/classes.h"

#include <math.h>
#include <string.h>

#include "assoc/calibration/remainder.h"
#include "base/fingerprint.h"
#include "base/memory.h"
#include "numeric/bernoulli_sum.h"

/* With more patterns than this beyond two for each variant, carriers are classed by their rarest
 * variant alone. Its partners then enter by their mean and variance. */
enum { SPARE_CLASSES = 400 };

/* Ordered by key, level and sample, which the set's other variants do not change. */
typedef struct {
    uint64_t key;
    size_t row;
    uint32_t sample;
    int level; /* of a quantitative residual's variance, in half octaves */
} member;

typedef struct {
    const rs_kernel *kernel;
    const rs_projection *projection;
    const rs_fitted_trait *fitted_trait;
    int32_t *place; /* of each column in the kernel, or -1 */
    member *member;
    size_t n_members;
    double unit;    /* of squared weights, so that levels do not depend on the unit of the trait */
    double *effect; /* of the class in hand */
    uint32_t *sample; /* of its members, */
    double *factor;   /* and what each adds of its row of the basis */
} class_builder;

/* 0 for a sample that carries none of the kernel's variants. */
static uint64_t key_of(const class_builder *builder, size_t row, bool whole)
{
    const rs_carrier_rows *rows = builder->projection->rows;
    uint64_t key = 0;
    double rarest = INFINITY;
    for (size_t e = rows->start[row]; e < rows->start[row + 1]; e++) {
        int32_t place = builder->place[rows->column[e]];
        uint64_t copies = (uint64_t)(rows->value[e] + 0.5), code = 4 * (uint64_t)place + copies;
        double mac = builder->kernel->allele[rows->column[e]].mac;
        if (place >= 0 && copies > 0 && (whole || mac < rarest)) {
            key = whole && key != 0 ? rs_fingerprint_bytes(key, &code, sizeof code) | 1 : code;
            rarest = mac;
        }
    }
    return key;
}

static int by_key(const void *first, const void *second)
{
    const member *a = first, *b = second;
    return a->key != b->key       ? (a->key > b->key) - (a->key < b->key)
           : a->level != b->level ? (a->level > b->level) - (a->level < b->level)
                                  : (a->sample > b->sample) - (a->sample < b->sample);
}

/* Returns the number of classes. */
static size_t sort_members(class_builder *builder, bool whole)
{
    size_t count = 0;
    builder->n_members = 0;
    for (size_t row = 0; row < builder->projection->rows->count; row++) {
        uint32_t sample = builder->projection->rows->sample[row];
        uint64_t key = key_of(builder, row, whole);
        double weight = rs_sample_weight(builder->projection->model, sample);
        if (key != 0 && weight > 0) {
            int level =
                builder->fitted_trait->n_strata > 0 ? ilogb(weight * weight / builder->unit) : 0;
            builder->member[builder->n_members++] = (member){key, row, sample, level};
        }
    }
    qsort(builder->member, builder->n_members, sizeof *builder->member, by_key);
    for (size_t i = 0; i < builder->n_members; i++) {
        count += i == 0 || builder->member[i].key != builder->member[i - 1].key;
    }
    return count;
}

/* The members of a class that have one stratum and level are a part of it. */
static void add_to_part(rs_terms *terms, size_t stratum, double variance, bool new_level)
{
    rs_term_part *part = terms->part + terms->n_parts;
    if (new_level || part[-1].stratum != stratum) {
        terms->part[terms->n_parts++] = (rs_term_part){.term = terms->count, .stratum = stratum};
    }
    part = terms->part + terms->n_parts - 1;
    part->unit =
        sqrt((part->unit * part->unit * (double)part->size + variance) / (double)(part->size + 1));
    part->size++;
}

/* Its effect is the regression of S on its value. */
static void add_class(rs_terms *terms, const class_builder *builder, size_t first, size_t end)
{
    const rs_null_model *model = builder->projection->model;
    const rs_carrier_rows *rows = builder->projection->rows;
    double variance = 0, *covariates = terms->covariates + terms->count * terms->d;
    memset(builder->effect, 0, terms->m * sizeof *builder->effect);
    for (size_t i = first; i < end; i++) {
        size_t row = builder->member[i].row, sample = rows->sample[row];
        double own = rs_sample_weight(model, sample), slope = 1;
        if (terms->probability != NULL) {
            terms->probability[i] = model->probability[sample];
            own = terms->probability[i] * (1 - terms->probability[i]);
            slope = rs_slope(model, sample);
        } else {
            add_to_part(terms, rs_stratum_of(builder->fitted_trait, sample), own,
                        i == first || builder->member[i].level != builder->member[i - 1].level);
        }
        variance += own;
        for (size_t e = rows->start[row]; e < rows->start[row + 1]; e++) {
            if (builder->place[rows->column[e]] >= 0) {
                builder->effect[builder->place[rows->column[e]]] += own * slope * rows->value[e];
            }
        }
        builder->sample[i - first] = (uint32_t)sample;
        builder->factor[i - first] = own * slope / rs_sample_weight(model, sample);
    }
    double inverse = variance > 0 ? 1 / variance : 0;
    rs_basis_sum(model, builder->sample, builder->factor, end - first, covariates);
    for (size_t k = 0; k < terms->d; k++) {
        covariates[k] *= inverse;
    }
    for (size_t a = 0; a < terms->m; a++) {
        builder->effect[a] *= builder->kernel->weight[a] * inverse;
    }
    terms->first[terms->count + 1] = end;
    rs_terms_append(terms, builder->effect, variance);
}

static rs_status open_terms(rs_terms *terms, const class_builder *builder, size_t n_classes)
{
    const rs_kernel *kernel = builder->kernel;
    const rs_carrier_rows *rows = builder->projection->rows;
    size_t m = kernel->columns.count, d = builder->projection->model->d;
    size_t strata = builder->fitted_trait->n_strata, dense = strata + rs_remainder_most_terms(m);
    *terms = (rs_terms){.m = m, .d = d, .n_classes = n_classes};
    RS_TRY(rs_terms_open(terms, n_classes + dense, rows->start[rows->count] + dense * m,
                         strata > 0 ? builder->n_members + strata : 0, kernel->arena));
    RS_TRY(RS_TAKE_ZEROS(kernel->arena, terms->first, n_classes + 1));
    RS_TRY(strata > 0 ? RS_OK : RS_TAKE(kernel->arena, terms->probability, builder->n_members));
    for (size_t a = 0; a < m; a++) {
        const double *loading = builder->projection->loading + kernel->columns.column[a] * d;
        for (size_t k = 0; k < d; k++) {
            terms->loading[a * d + k] = kernel->weight[a] * loading[k];
        }
    }
    return RS_OK;
}

/* The share of the burden's variance that is left without what the carriers' own statuses add. As
 * in its saddlepoint, a few carriers are left alone. */
static double share_leaving_out(const class_builder *builder)
{
    const rs_null_model *model = builder->projection->model;
    const rs_carrier_rows *rows = builder->projection->rows;
    if (model->kind->risk_leaving_out == NULL || builder->n_members <= RS_MOST_ENUMERATED) {
        return 1;
    }
    double fitted = 0, left = 0;
    for (const member *it = builder->member; it < builder->member + builder->n_members; it++) {
        double burden = 0;
        for (size_t e = rows->start[it->row]; e < rows->start[it->row + 1]; e++) {
            int32_t place = builder->place[rows->column[e]];
            burden += place >= 0 ? builder->kernel->weight[place] * rows->value[e] : 0;
        }
        double p = model->probability[it->sample],
               q = model->kind->risk_leaving_out(model, it->sample);
        fitted += burden * burden * p * (1 - p);
        left += burden * burden * q * (1 - q);
    }
    return fitted > 0 ? left / fitted : 1;
}

rs_status rs_classes_build(rs_terms *terms, const rs_set_scores *scores)
{
    const rs_kernel *kernel = scores->kernel;
    const rs_projection *projection = scores->projection;
    class_builder builder = {
        .kernel = kernel, .projection = projection, .fitted_trait = scores->fitted_trait};
    RS_TRY(RS_TAKE(kernel->arena, builder.place, projection->carriers->m));
    RS_TRY(RS_TAKE(kernel->arena, builder.member, projection->rows->count));
    RS_TRY(RS_TAKE(kernel->arena, builder.sample, projection->rows->count));
    RS_TRY(RS_TAKE(kernel->arena, builder.factor, projection->rows->count));
    RS_TRY(RS_TAKE(kernel->arena, builder.effect, kernel->columns.count));
    memset(builder.place, -1, projection->carriers->m * sizeof *builder.place);
    for (size_t a = 0; a < kernel->columns.count; a++) {
        size_t j = kernel->columns.column[a];
        builder.place[j] = projection->variance[j] > 0 ? (int32_t)a : -1;
    }
    for (size_t i = 0; i < projection->model->n && builder.unit == 0; i++) {
        builder.unit = 0.7 * pow(rs_sample_weight(projection->model, i), 2);
    }
    size_t n_classes = sort_members(&builder, true);
    if (n_classes > 2 * kernel->columns.count + SPARE_CLASSES) {
        n_classes = sort_members(&builder, false);
    }
    RS_TRY(open_terms(terms, &builder, n_classes));
    for (size_t first = 0, end = 0; first < builder.n_members; first = end) {
        while (end < builder.n_members && builder.member[end].key == builder.member[first].key) {
            end++;
        }
        add_class(terms, &builder, first, end);
    }
    RS_TRY(n_classes > 0 ? rs_remainder_add(terms, scores) : RS_OK);
    terms->sum_factor *= sqrt(share_leaving_out(&builder));
    return RS_OK;
}

/* The sequence kernel association test, Q = S'S: with each of its weighted kernels, and with flat
 * weights, when it is the C-alpha test. */
#include "assoc/calibration/calibration.h"
#include "assoc/tests/codings.h"

static rs_status run_skat(rs_set_scores *scores, rs_outcome *outcome)
{
    return rs_calibrate(scores, &(rs_statistic){.kind = RS_SUM_OF_SQUARES}, outcome);
}

static bool has_homozygote(const rs_carriers *carriers, size_t j)
{
    const rs_carrier *carrier = carriers->carrier + carriers->allele[j].first;
    bool found = false;
    for (size_t i = 0; i < carriers->allele[j].n_carriers; i++) {
        found |= !carrier[i].imputed && carrier[i].count > 1;
    }
    return found;
}

/* |g - h| is the squared distance between ([g >= 1], [g = 2]) and the same for h. So, but for terms
 * that the intercept absorbs, IBS is the linear kernel of those two columns. */
static rs_status code_ibs(const rs_coding_task *task, rs_coding *coding)
{
    const rs_subset *subset = task->subset;
    size_t *column = NULL, count = 0;
    double *weight = NULL;
    RS_TRY(RS_TAKE(task->arena, column, 2 * subset->columns.count));
    RS_TRY(RS_TAKE(task->arena, weight, 2 * subset->columns.count));
    for (size_t a = 0; a < subset->columns.count; a++) {
        size_t j = subset->columns.column[a];
        if (!has_homozygote(task->carriers, j)) {
            weight[count] = subset->weight[a];
            column[count++] = j;
            continue;
        }
        for (rs_inheritance part = RS_DOMINANT; part <= RS_RECESSIVE; part++) {
            RS_TRY(rs_carriers_add_copy(task->carriers, j));
            rs_carriers_recode_last(task->carriers, part);
            weight[count] = subset->weight[a];
            column[count++] = task->carriers->m - 1;
        }
    }
    *coding = (rs_coding){{column, count}, weight};
    return RS_OK;
}

const rs_test rs_skat_test = {.name = "skat",
                              .needs_reduction = true,
                              .resampling = RS_MAY_BE_RESAMPLED,
                              .run = run_skat,
                              .in_meta = RS_AS_COLLAPSED};

#define SKAT_OF(columns, listed)                                                                   \
    {                                                                                              \
        .name = "skat", .coder = (columns), .needs_reduction = true,                               \
        .lists_missing_calls = (listed), .resampling = RS_MAY_BE_RESAMPLED, .run = run_skat        \
    }

const rs_test *rs_skat_test_with(rs_skat_kernel kernel)
{
    static const rs_test others[] = {[RS_KERNEL_IBS] = SKAT_OF(code_ibs, false),
                                     [RS_KERNEL_QUADRATIC] = SKAT_OF(rs_code_quadratic, true),
                                     [RS_KERNEL_INTERACTION] = SKAT_OF(rs_code_interactions, true)};
    return kernel == RS_KERNEL_LINEAR ? &rs_skat_test : &others[kernel];
}

const rs_test rs_c_alpha_test = {.name = "c-alpha",
                                 .coder = rs_code_flat,
                                 .needs_reduction = true,
                                 .resampling = RS_MAY_BE_RESAMPLED,
                                 .run = run_skat,
                                 .in_meta = RS_AS_COLLAPSED,
                                 .flat_in_meta = true};

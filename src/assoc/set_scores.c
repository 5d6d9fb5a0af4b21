#include "assoc/set_scores.h"

#include <math.h>

rs_set_scores rs_set_scores_under(const rs_set_scores *scores, rs_kernel *kernel)
{
    return (rs_set_scores){.kernel = kernel,
                           .score = scores->score,
                           .scale = scores->scale,
                           .fitted_trait = scores->fitted_trait,
                           .projection = scores->projection,
                           .key = scores->key,
                           .settings = scores->settings,
                           .reducer = scores->reducer};
}

bool rs_set_scores_settled(const rs_set_scores *scores, double log_least, double log_most)
{
    double least = exp(log_least), most = exp(log_most);
    for (size_t i = 0; i < scores->levels.count; i++) {
        if (scores->levels.item[i] >= least && scores->levels.item[i] <= most) {
            return false;
        }
    }
    return scores->levels.count > 0;
}

double rs_set_scores_statistic(const rs_set_scores *scores, size_t k)
{
    double rho = rs_rho_in(scores->settings.rho, k);
    return ((1 - rho) * scores->squares + rho * scores->sum * scores->sum) / scores->scale;
}

rs_contrast rs_set_scores_burden(const rs_set_scores *scores)
{
    const rs_kernel *kernel = scores->kernel;
    return (rs_contrast){kernel->columns, kernel->weight, scores->sum,
                         scores->scale * kernel->burden_variance};
}

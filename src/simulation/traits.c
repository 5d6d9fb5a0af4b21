#include "simulation/traits.h"

double rs_covariate_draw(const rs_covariate_law *law, double centre, double rare, rs_random *random)
{
    return law->share > 0 ? rs_random_uniform(random) < centre
                          : centre + law->slope * rare + rs_random_normal(random);
}

double rs_covariates_draw(const rs_trait_law *law, double rare, rs_random *random,
                          double *const *column, size_t i)
{
    double sum = 0;
    for (size_t k = 0; k < law->n_covariates; k++) {
        column[k][i] = rs_covariate_draw(&law->covariate[k], law->covariate[k].share, rare, random);
        sum += law->covariate[k].gamma * column[k][i];
    }
    return sum;
}

bool rs_covariates_follow_genotype(const rs_trait_law *law)
{
    bool follow = false;
    for (size_t k = 0; k < law->n_covariates; k++) {
        follow |= law->covariate[k].slope != 0;
    }
    return follow;
}

bool rs_law_has(const rs_trait_law *law, rs_trait_family family)
{
    bool found = false;
    for (size_t t = 0; t < law->n_traits; t++) {
        found |= law->trait[t].family == (int)family;
    }
    return found;
}

rs_status rs_rules_check(const rs_rule *rule, size_t count)
{
    for (size_t k = 0; k < count; k++) {
        if (rule[k].broken) {
            return rs_fail(RS_BAD_INPUT, "%s", rule[k].text);
        }
    }
    return RS_OK;
}

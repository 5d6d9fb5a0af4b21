#include "assoc/weights.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"

/* With the parameters that a bare name gets: those of Wu et al. (2011) and of R SKAT. */
static const struct {
    const char *name;
    rs_weighting weighting;
} families[] = {
    {"beta", {.family = RS_WEIGHTS_BETA, .a = 1, .b = 25}},
    {"flat", {.family = RS_WEIGHTS_FLAT}},
    {"madsen-browning", {.family = RS_WEIGHTS_MADSEN_BROWNING}},
    {"logistic", {.family = RS_WEIGHTS_LOGISTIC, .a = 0.07, .b = 150}},
};

static const rs_weighting *find_family(const char *text)
{
    size_t length = strcspn(text, ":");
    for (size_t i = 0; i < RS_LENGTH(families); i++) {
        if (strlen(families[i].name) == length && strncmp(text, families[i].name, length) == 0) {
            return &families[i].weighting;
        }
    }
    return NULL;
}

bool rs_weighting_is_family(const char *text)
{
    return find_family(text) != NULL;
}

static bool read_parameters(rs_weighting *weighting, const char *text)
{
    char *end = NULL;
    weighting->a = strtod(text, &end);
    if (*end != ',') {
        return false;
    }
    weighting->b = strtod(end + 1, &end);
    return *end == '\0' && weighting->a > 0 && weighting->b > 0 &&
           isfinite(weighting->a + weighting->b);
}

rs_status rs_weighting_parse(rs_weighting *weighting, const char *text)
{
    const rs_weighting *family = find_family(text);
    const char *colon = strchr(text, ':');
    if (family != NULL) {
        *weighting = *family;
    }
    if (family == NULL ||
        (colon != NULL && (family->a == 0 || !read_parameters(weighting, colon + 1)))) {
        return rs_fail(RS_BAD_INPUT,
                       "weights '%s': expected beta:A,B or logistic:A,B with positive numbers, "
                       "flat, or madsen-browning",
                       text);
    }
    if (weighting->family == RS_WEIGHTS_BETA) {
        weighting->log_beta =
            lgamma(weighting->a) + lgamma(weighting->b) - lgamma(weighting->a + weighting->b);
    }
    return RS_OK;
}

double rs_weight(const rs_weighting *weighting, const rs_allele *allele)
{
    double maf = allele->maf;
    switch (weighting->family) {
    case RS_WEIGHTS_BETA:
        return exp((weighting->a - 1) * log(maf) + (weighting->b - 1) * log1p(-maf) -
                   weighting->log_beta);
    case RS_WEIGHTS_MADSEN_BROWNING:
        maf = (allele->mac + 1) / (allele->n_alleles + 2);
        return 1 / sqrt(maf * (1 - maf));
    case RS_WEIGHTS_LOGISTIC:
        return 1 / (1 + exp((maf - weighting->a) * weighting->b));
    case RS_WEIGHTS_FLAT:
        break;
    }
    return 1;
}

/* Who has one copy of a chromosome, or none, whatever format the calls came in. */
#ifndef RS_INPUT_GENOTYPES_PLOIDY_H
#define RS_INPUT_GENOTYPES_PLOIDY_H

#include "input/genotypes/genotypes.h"

typedef enum {
    RS_AUTOSOME, /* or a pseudo-autosomal region under a name of its own */
    RS_WHOLE_X,
    RS_X_WITHOUT_PARS,
    RS_Y,
    RS_MITOCHONDRION
} rs_chromosome_kind;

enum { RS_MOST_PARS = 8 };

typedef struct {
    size_t n_samples;
    rs_sex *sex;
    uint64_t *males, *everybody; /* haploid maps */
    bool has_sexes, has_males;
    rs_interval par[RS_MOST_PARS]; /* on X, as contig 0 */
    size_t n_pars;
    bool pars_were_given;
} rs_ploidy;

/* Nobody's sex is known at first. */
rs_status rs_ploidy_init(rs_ploidy *ploidy, size_t n_samples, rs_arena *arena);

/* A sex that is already known stays. False when this one contradicts it. */
bool rs_ploidy_learn_sex(rs_ploidy *ploidy, size_t sample, rs_sex sex);

/* Takes the pseudo-autosomal regions from the text of --par; without it, from the human build with
 * this length of X; and failing that, takes every place that may be one. */
rs_status rs_ploidy_choose_pars(rs_ploidy *ploidy, const char *text, int64_t x_length,
                                bool other_species);

/* Whether the positions could all lie in the pseudo-autosomal regions of a human. */
bool rs_fits_human_pars(rs_interval extent);

/* Both work on the variants from `first` on, and make the heterozygous call of a haploid sample
 * missing. */

/* For a format that stores no ploidy: everybody is haploid on Y and MT. */
rs_status rs_ploidy_imply(const rs_ploidy *ploidy, rs_chromosome_kind kind, rs_variants *variants,
                          size_t first);

/* Males are haploid on Y, and on X outside the pseudo-autosomal regions. Females have no Y. */
rs_status rs_ploidy_follow_sexes(const rs_ploidy *ploidy, rs_chromosome_kind kind,
                                 rs_variants *variants, size_t first);

#endif

/* How a null model is asked for: its options, the inputs that they name, its checks, and the kind
 * that it fits to each trait. A model is a file that defines an rs_model_spec, and a line in
 * table.c. */
#ifndef RS_MODEL_KINDS_SPEC_H
#define RS_MODEL_KINDS_SPEC_H

#include "base/option.h"
#include "input/tables/phenotypes.h"
#include "model/null_model.h"

enum { RS_MOST_MODEL_OPTIONS = 24, RS_MOST_OWN_OPTIONS = 8 };

/* All zeros when the option is not given, so the default of a choice is its first word. */
typedef union {
    rs_list list;
    const char *text;
    int choice;
    bool flag;
} rs_option_value;

/* All zeros is `--model auto` and nothing else. */
typedef struct {
    int model;                                    /* a place among the words of --model */
    rs_option_value value[RS_MOST_MODEL_OPTIONS]; /* of the options of all models */
} rs_model_settings;

/* The option must be one that a model of the table lists. */
rs_option_value rs_model_option(const rs_model_settings *settings, const rs_option *option);

/* What a model is told of one trait. */
typedef struct {
    const rs_model_settings *settings;
    const rs_phenotypes *phenotypes;
    const rs_trait *trait;
    bool uncalibrated, calibration_named; /* --calibration is none; it is other than auto */
    const bool *included;                 /* for `choose`: which genotyped samples are analysed, */
    size_t n;                             /* and how many */
    const rs_cohort *cohort;              /* for `prepare` */
    struct rs_covariance_source *dense;   /* for `prepare`, when the design has a dense GRM */
    rs_arena *arena;
} rs_model_request;

typedef struct {
    const rs_model_kind *kind;
    double bytes;     /* that the fit of this trait takes */
    bool whole_masks; /* it needs the commoner variants of a set too */
} rs_model_choice;

/* What `prepare` makes of a trait. */
typedef struct {
    double *value;                          /* of the analysed samples; it may be changed */
    const void *inputs;                     /* for rs_null_model_fit */
    const char *case_label, *control_label; /* to be set if the trait is made binary */
    const rs_predictions *predictions;      /* NULL unless the fit differs by chromosome */
} rs_prepared_trait;

/* All but `name` and `choose` may be left out. */
typedef struct {
    /* Its word for --model. One that `refines` has words such as "auto|linear" instead, and takes
     * the place of those models when the option that it `needs` is given. */
    const char *name;
    bool refines;
    const rs_option *option[RS_MOST_OWN_OPTIONS]; /* with no offsets; models may share one */
    const rs_option *needs;
    bool allows_for_relatives;
    const char *refuses_ranks; /* why --inverse-normal does not suit it */

    /* Appends an rs_column_request for each column that it needs of the tables. */
    rs_status (*request)(const rs_model_settings *settings, rs_buffer *requests, rs_arena *arena);
    /* After the tables: reads its files into the design. */
    rs_status (*load)(const rs_model_settings *settings, rs_phenotypes *phenotypes);
    /* Refuses what would spoil every trait, in a real study or a simulated one. */
    rs_status (*check)(const rs_model_settings *settings, const rs_phenotypes *phenotypes);

    /* When it is asked only for the memory, the trait may have no values. */
    rs_model_choice (*choose)(const rs_model_request *request);
    /* A failure concerns this trait alone. */
    rs_status (*prepare)(const rs_model_request *request, rs_prepared_trait *trait);
} rs_model_spec;

#define RS_RANKS_OF_CHOSEN_SAMPLES                                                                 \
    "ranks among chosen samples are not those of the population, so transform the trait there"

/* The choice of a kind that keeps, for each sample, some values and more for each covariate. */
rs_model_choice rs_model_choose(const rs_model_request *request, const rs_model_kind *kind,
                                double values, double values_per_column);

/* Least squares or logistic regression. */
rs_model_choice rs_choose_regression(const rs_model_request *request, bool binary);

/* The trait's column of an option, or NULL. */
const rs_design_column *rs_request_column(const rs_model_request *request, const rs_option *option);

/* The values of the analysed samples, from those of the genotyped. */
rs_status rs_request_gather(const rs_model_request *request, const double *column,
                            const double **analysed);

/* Numbers the labels of the analysed samples from 0, in order of first appearance. */
rs_status rs_request_labels(const rs_model_request *request, const double *column,
                            const uint32_t **label, size_t *count);

/* The ID of an analysed sample, for a message. */
const char *rs_request_sample(const rs_model_request *request, size_t sample);

#endif

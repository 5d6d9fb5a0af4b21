#include "model/kinds/relatives.h"

#include <string.h>

#include "base/log.h"

const rs_option rs_family_option = {"family", RS_OPTION_TEXT, .argument = "COLUMN",
                                    .flags = RS_STUDY_INPUT,
                                    .help = "For gee and mixed: the column of families"};

const rs_option rs_pedigree_option = {
    "pedigree", RS_OPTION_TEXT, .argument = "FILE", .flags = RS_STUDY_INPUT | RS_READS,
    .help = "For gee and mixed: kinship from a PLINK .fam file or another table of parents"};

const rs_option rs_kinship_option = {
    "kinship", RS_OPTION_TEXT, .argument = "FILE", .flags = RS_STUDY_INPUT | RS_READS,
    .help = "For gee and mixed: kinship from a table of pairs, such as KING's"};

rs_status rs_relatives_request(const rs_model_settings *settings, rs_buffer *requests,
                               rs_arena *arena)
{
    (void)arena;
    rs_column_request family = {rs_family_option.name,
                                rs_model_option(settings, &rs_family_option).text, .labels = true};
    return family.name != NULL ? RS_PUT(requests, family) : RS_OK;
}

/* KING's bound between duplicates and first-degree relatives, and between those and the second
 * degree. */
static const double TWINS = 0.354, CLOSE = 0.177;

static void report(rs_kinships kinships, const char *path)
{
    size_t count = 0, n_close = 0, n_twins = 0;
    for (const rs_kinship *pair = kinships.pair; pair < kinships.pair + kinships.count; pair++) {
        if (pair->first != pair->second) {
            count++;
            n_close += pair->kinship > CLOSE;
            n_twins += pair->kinship > TWINS;
        }
    }
    rs_note("%s: %zu pairs of genotyped samples are related", path, count);
    if (n_twins >= 10 && 3 * n_twins > n_close) {
        rs_warn("%s: %zu of its %zu close pairs are as alike as identical twins; if they are "
                "siblings, or parents and children, its values are twice what they should be",
                path, n_twins, n_close);
    }
}

rs_status rs_relatives_keep(rs_phenotypes *phenotypes, rs_buffer *pairs, const char *path)
{
    RS_TRY(rs_kinships_tidy(pairs, path, phenotypes->samples));
    rs_kinship *kept = NULL;
    size_t count = pairs->size / sizeof *kept;
    RS_TRY(RS_TAKE(&phenotypes->storage, kept, count));
    if (count > 0) {
        memcpy(kept, pairs->data, pairs->size);
    }
    phenotypes->design.kinships = (rs_kinships){kept, count};
    report(phenotypes->design.kinships, path);
    return RS_OK;
}

rs_status rs_relatives_load(const rs_model_settings *settings, rs_phenotypes *phenotypes)
{
    const char *pedigree = rs_model_option(settings, &rs_pedigree_option).text;
    const char *table = rs_model_option(settings, &rs_kinship_option).text;
    if (pedigree != NULL && table != NULL) {
        return rs_fail(RS_BAD_INPUT, "give either --pedigree or --kinship");
    }
    if (pedigree == NULL && table == NULL) {
        return RS_OK;
    }
    rs_buffer pairs = {0};
    rs_status status = pedigree != NULL ? rs_pedigree_read(&pairs, pedigree, phenotypes->samples)
                                        : rs_kinship_table_read(&pairs, table, phenotypes->samples);
    if (status == RS_OK) {
        status = rs_relatives_keep(phenotypes, &pairs, pedigree != NULL ? pedigree : table);
    }
    rs_buffer_free(&pairs);
    return status;
}

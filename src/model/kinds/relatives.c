#include "model/kinds/relatives.h"

#include <string.h>

#include "base/log.h"

const rs_option rs_family_option = {"family", RS_OPTION_TEXT, .argument = "COLUMN",
                                    .flags = RS_STUDY_INPUT,
                                    .help = "For gee: the column of families"};

const rs_option rs_pedigree_option = {
    "pedigree", RS_OPTION_TEXT, .argument = "FILE", .flags = RS_STUDY_INPUT | RS_READS,
    .help = "For gee: kinship from a PLINK .fam file or another table of parents"};

const rs_option rs_kinship_option = {
    "kinship", RS_OPTION_TEXT, .argument = "FILE", .flags = RS_STUDY_INPUT | RS_READS,
    .help = "For gee: kinship from a table of pairs, such as KING's"};

rs_status rs_relatives_request(const rs_model_settings *settings, rs_buffer *requests,
                               rs_arena *arena)
{
    (void)arena;
    rs_column_request family = {rs_family_option.name,
                                rs_model_option(settings, &rs_family_option).text, .labels = true};
    return family.name != NULL ? RS_PUT(requests, family) : RS_OK;
}

static rs_status keep_pairs(rs_phenotypes *phenotypes, const rs_buffer *pairs, const char *path)
{
    size_t count = pairs->size / sizeof(rs_kinship);
    if (count == 0) {
        return rs_fail(
            RS_BAD_INPUT,
            "%s relates no two genotyped samples; check its IDs against those such as \"%s\"", path,
            phenotypes->samples->name[0]);
    }
    rs_kinship *kept = NULL;
    RS_TRY(RS_TAKE(&phenotypes->storage, kept, count));
    memcpy(kept, pairs->data, pairs->size);
    phenotypes->design.kinships = (rs_kinships){kept, count};
    rs_note("%s: %zu pairs of genotyped samples are related", path, count);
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
        status = keep_pairs(phenotypes, &pairs, pedigree != NULL ? pedigree : table);
    }
    rs_buffer_free(&pairs);
    return status;
}

/* --predictions: what a scan must check before it starts. */
#include "run/scan/scanner.h"

static rs_status check_chromosome(const rs_scanner *scanner, int32_t contig)
{
    const rs_contigs *contigs = rs_genotypes_contigs(scanner->genotypes);
    const rs_phenotypes *table = &scanner->phenotypes;
    for (size_t t = 0, row = 0; t < table->n_traits; t++) {
        const rs_predictions *file = &table->design.predictions[t];
        RS_TRY(file->path != NULL
                   ? rs_predictions_find(file, contigs, contigs->spelling.name[contig], &row)
                   : RS_OK);
    }
    return RS_OK;
}

rs_status rs_scanner_check_predictions(rs_scanner *scanner)
{
    if (scanner->phenotypes.design.predictions == NULL) {
        return RS_OK;
    }
    if (rs_analysis_compares_at_all(&scanner->test_plan.analysis)) {
        return rs_fail(RS_BAD_INPUT,
                       "wuseq and gsu take no scores, so they cannot use --predictions");
    }
    int32_t checked = -1;
    for (size_t s = 0; s < rs_sets_count(scanner->sets); s++) {
        const rs_set *set = rs_sets_get(scanner->sets, s);
        if (set->n_intervals > 0 && set->intervals[0].contig != checked) {
            checked = set->intervals[0].contig;
            RS_TRY(check_chromosome(scanner, checked));
        }
    }
    return RS_OK;
}

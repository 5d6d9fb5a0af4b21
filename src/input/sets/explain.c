/* Messages for a scan in which nothing matched, with a name from each side. */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "input/sets/state.h"

enum { TEXT_SIZE = 512 };

/* Describes a variant of the genotypes, on the chromosome of the first set that they can hold. */
static rs_status describe_site(rs_sets *sets, rs_genotypes *genotypes, char text[static TEXT_SIZE])
{
    snprintf(text, TEXT_SIZE, "no variants");
    if (sets->n_genotyped == 0) {
        return RS_OK;
    }
    int32_t contig = 0;
    for (size_t i = sets->count; i-- > 0;) {
        const rs_definition *set = &sets->definition[i];
        if (set->chrom != NULL && (size_t)set->place.contig < sets->n_genotyped) {
            contig = set->place.contig;
        }
    }
    rs_site_walk walk = {.left = rs_genotypes_extent(genotypes, contig)};
    rs_status status = rs_site_walk_next(&walk, genotypes);
    if (status == RS_OK && walk.sites.count > 0) {
        const rs_variant *site = &walk.sites.variant[0];
        int used = snprintf(text, TEXT_SIZE, "%.60s:%" PRId64 ":%.20s:%.20s with the ID \"%.60s\"",
                            sets->contigs.spelling.name[contig], site->position, site->ref,
                            site->alt, site->id);
        const rs_annotations *all = &sets->labeller.annotations;
        const char *tag = all->count > 0 ? all->annotation->name : NULL;
        rs_word rest = rs_word_of(site->info != NULL ? site->info : ""), value;
        if (tag != NULL) {
            if (!rs_info_next(&all->header[site->header], &rest, tag, &value)) {
                value = rs_word_of(".");
            }
            snprintf(text + used, TEXT_SIZE - (size_t)used, " and %.40s=%.*s", tag,
                     (int)RS_MIN(value.length, 160), value.text);
        }
    }
    rs_variants_free(&walk.sites);
    return status;
}

rs_status rs_sets_explain_no_variants(rs_sets *sets, rs_genotypes *genotypes)
{
    char site[TEXT_SIZE], ours[TEXT_SIZE] = "windows", weights[TEXT_SIZE] = "";
    RS_TRY(describe_site(sets, genotypes, site));
    const char *remedy = "check that both use one genome build and name chromosomes alike";
    if (sets->example_variant[0] != '\0') {
        snprintf(ours, sizeof ours, "variants such as \"%s\"", sets->example_variant);
        remedy = "name variants by the genotypes' IDs, or as CHROM:POS:REF:ALT in their build";
    } else if (sets->count > 0) {
        const rs_definition *set = &sets->definition[0];
        char place[sizeof sets->current_name] = "no place";
        if (set->chrom != NULL) {
            rs_window_name(sets, set->place, place, sizeof place);
        }
        snprintf(ours, sizeof ours, "sets such as \"%.80s\" at %s", set->name, place);
        if (set->n_ranges == 0) {
            remedy = "it has no part to test; for gene models, try --region exons or span";
        }
    }
    if (sets->example_weighted[0] != '\0') {
        snprintf(weights, sizeof weights,
                 ". A variant also needs a weight, and %.200s names variants such as \"%s\"",
                 sets->options.weights_path, sets->example_weighted);
    }
    return rs_fail(
        RS_BAD_INPUT, "no set has a variant: %s gives %s, and the genotypes have %s; %s%s",
        sets->options.path != NULL ? sets->options.path : "--windows", ours, site, remedy, weights);
}

rs_status rs_sets_explain_no_labels(rs_sets *sets, rs_genotypes *genotypes)
{
    if (sets->masks.labels.count == 0) {
        return rs_sets_explain_no_variants(sets, genotypes);
    }
    char site[TEXT_SIZE], labels[TEXT_SIZE] = "";
    RS_TRY(describe_site(sets, genotypes, site));
    const rs_annotation_table *table = &sets->labeller.annotations.table;
    if (table->path != NULL) {
        snprintf(labels, sizeof labels, ", %.200s names variants such as \"%s\"", table->path,
                 table->example);
    } else if (sets->labeller.n_labelling == 0) {
        snprintf(labels, sizeof labels, ", the annotations give labels such as \"%s\" to \"%s\"",
                 sets->example_label,
                 sets->example_labelled[0] != '\0' ? sets->example_labelled
                                                   : sets->example_variant);
    }
    return rs_fail(RS_BAD_INPUT,
                   "no variant belongs to a mask: the masks ask for labels such as \"%s\"%s, and "
                   "the genotypes have %s; spell labels and variants alike",
                   sets->masks.labels.name[0], labels, site);
}

/* The chromosomes of several files, each of which may spell and divide them in its own way. */
#include <string.h>

#include "base/memory.h"
#include "input/genotypes/state.h"

static rs_status list_parts(rs_genotypes *genotypes, size_t *n_parts)
{
    rs_genotype_files *files = &genotypes->files;
    for (size_t i = 0; i < files->count; i++) {
        *n_parts += files->file[i].n_contigs;
    }
    RS_TRY(RS_TAKE(&genotypes->arena, genotypes->part, *n_parts + 1));
    rs_contig_part *part = genotypes->part;
    for (rs_genotype_file *file = files->file; file < files->file + files->count; file++) {
        for (size_t k = 0; k < file->n_contigs; k++) {
            *part++ = (rs_contig_part){
                .file = file, .name = file->contig[k].name, .extent = file->contig[k].extent};
        }
    }
    return RS_OK;
}

/* One file may say 23 and another X, so each is judged by its own names. */
static rs_status judge_species(rs_genotypes *genotypes, size_t n_parts)
{
    rs_status status = RS_OK;
    rs_contigs own = {0};
    bool other = genotypes->files.other_species;
    for (const rs_contig_part *part = genotypes->part; part < genotypes->part + n_parts; part++) {
        int32_t contig = 0;
        if (part->extent.contig == 0) {
            rs_contigs_free(&own);
        }
        RS_STEP(rs_contigs_add_own(&own, part->name, &contig));
        other |= own.other_species ||
                 (rs_contig_order(part->name, "25") == 0 && !rs_fits_human_pars(part->extent));
    }
    int species = genotypes->options.species;
    genotypes->contigs.other_species =
        species == RS_ANY_SPECIES ? other : species == RS_OTHER_SPECIES;
done:
    rs_contigs_free(&own);
    return status;
}

/* A file that has the pseudo-autosomal regions under other names has taken them out of X. */
static rs_chromosome_kind kind_of(const rs_contigs *contigs, const rs_contig_part *part)
{
    const char *key = rs_contigs_key(contigs, part->name);
    if (strcmp(key, "X") != 0 || rs_contigs_is_par(contigs, part->name)) {
        return strcmp(key, "Y") == 0    ? RS_Y
               : strcmp(key, "MT") == 0 ? RS_MITOCHONDRION
                                        : RS_AUTOSOME;
    }
    for (size_t k = 0; k < part->file->n_contigs; k++) {
        if (rs_contigs_is_par(contigs, part->file->contig[k].name)) {
            return RS_X_WITHOUT_PARS;
        }
    }
    return RS_WHOLE_X;
}

/* The whole of X comes before its parts, and so gives the chromosome its name. */
static int compare_parts(const void *first, const void *second, void *contigs)
{
    const rs_contig_part *a = first, *b = second;
    int order = rs_contig_order(rs_contigs_key(contigs, a->name), rs_contigs_key(contigs, b->name));
    bool is_par = rs_contigs_is_par(contigs, a->name);
    order = order != 0 ? order : is_par - rs_contigs_is_par(contigs, b->name);
    order = order != 0 || !is_par ? order : rs_contig_order(a->name, b->name);
    order = order != 0 ? order : (a->file > b->file) - (a->file < b->file);
    return order != 0 ? order : a->extent.contig - b->extent.contig;
}

rs_status rs_genotypes_join_contigs(rs_genotypes *genotypes)
{
    rs_contigs *contigs = &genotypes->contigs;
    size_t n_parts = 0;
    RS_TRY(list_parts(genotypes, &n_parts));
    RS_TRY(judge_species(genotypes, n_parts));
    RS_TRY(RS_TAKE_ZEROS(&genotypes->arena, genotypes->first_part, n_parts + 1));
    qsort_r(genotypes->part, n_parts, sizeof *genotypes->part, compare_parts, contigs);
    for (size_t i = 0; i < n_parts; i++) {
        rs_contig_part *part = &genotypes->part[i];
        bool apart = genotypes->options.as_written && rs_contigs_is_par(contigs, part->name);
        int32_t contig = 0;
        part->kind = kind_of(contigs, part);
        RS_TRY((apart ? rs_contigs_add_own : rs_contigs_add)(contigs, part->name, &contig));
        genotypes->first_part[contig + 1] = i + 1;
    }
    return rs_ploidy_choose_pars(&genotypes->ploidy, genotypes->options.par,
                                 genotypes->files.x_length, contigs->other_species);
}

const rs_contig_part *rs_genotypes_parts(const rs_genotypes *genotypes, int32_t contig,
                                         const rs_contig_part **end)
{
    bool known = contig >= 0 && (size_t)contig < genotypes->contigs.keys.count;
    *end = genotypes->part + (known ? genotypes->first_part[contig + 1] : 0);
    return genotypes->part + (known ? genotypes->first_part[contig] : 0);
}

rs_interval rs_genotypes_extent(const rs_genotypes *genotypes, int32_t contig)
{
    /* Trimming may move the last record's variants on. */
    int64_t reach = genotypes->options.as_written ? 0 : RS_LONGEST_REACH;
    rs_interval extent = {contig, INT64_MAX, 0};
    const rs_contig_part *end = NULL, *part = rs_genotypes_parts(genotypes, contig, &end);
    for (; part < end; part++) {
        extent.start = RS_MIN(extent.start, part->extent.start);
        extent.end = RS_MAX(extent.end, RS_MIN(part->extent.end, INT64_MAX - reach) + reach);
    }
    return extent;
}

rs_read_cost rs_genotypes_cost(rs_genotypes *genotypes, rs_interval interval)
{
    rs_read_cost total = {0};
    const rs_contig_part *end = NULL, *part = rs_genotypes_parts(genotypes, interval.contig, &end);
    for (; part < end; part++) {
        interval.contig = part->extent.contig;
        rs_read_cost cost = rs_files_cost(&genotypes->files, part->file, interval);
        total.seconds += cost.seconds;
        total.variants += cost.variants;
    }
    return total;
}

#include "input/genotypes/genotypes.h"

#include <string.h>
#include <sys/stat.h>

#include "base/limits.h"
#include "base/log.h"
#include "base/memory.h"
#include "input/genotypes/state.h"

static rs_status match_samples(rs_genotypes *genotypes, rs_genotype_file *file)
{
    const rs_source *first = genotypes->file[0].source, *source = file->source;
    size_t count = source->samples.count;
    bool same_order = count == first->samples.count;
    for (size_t i = 0; same_order && i < count; i++) {
        same_order = strcmp(source->samples.name[i], first->samples.name[i]) == 0;
    }
    if (same_order) {
        return RS_OK;
    }
    const rs_source *larger = count >= first->samples.count ? source : first;
    const rs_source *other = larger == source ? first : source;
    RS_TRY(RS_TAKE(&genotypes->arena, file->sample, larger->samples.count));
    RS_TRY(RS_TAKE(&genotypes->arena, file->male, count));
    for (size_t i = 0; i < larger->samples.count; i++) {
        size_t joint = 0;
        if (!rs_names_find(&other->samples, larger->samples.name[i], &joint)) {
            return rs_fail(RS_BAD_INPUT,
                           "genotype files must hold the same samples, but %s is in %s and not in "
                           "%s; scan them one at a time",
                           larger->samples.name[i], larger->path, other->path);
        }
        file->sample[i] = (uint32_t)joint;
    }
    return RS_OK;
}

static rs_status refuse_repeats(rs_list paths, rs_arena *arena)
{
    struct stat *about = NULL;
    RS_TRY(RS_TAKE_ZEROS(arena, about, paths.count));
    for (size_t i = 0; i < paths.count; i++) {
        bool exists = stat(paths.item[i], &about[i]) == 0;
        for (size_t k = 0; exists && k < i; k++) {
            if (about[k].st_dev == about[i].st_dev && about[k].st_ino == about[i].st_ino) {
                return rs_fail(RS_BAD_INPUT, "%s and %s are the same file; give it once",
                               paths.item[k], paths.item[i]);
            }
        }
    }
    return RS_OK;
}

static rs_status number_headers(rs_genotypes *genotypes, rs_genotype_file *file)
{
    const rs_source *source = file->source;
    const char *text = source->info_header != NULL ? source->info_header : "";
    RS_TRY(RS_TAKE(&genotypes->arena, file->header, 1 + source->n_further_headers));
    for (size_t k = 0; k <= source->n_further_headers; k++, text += strlen(text) + 1) {
        size_t count = genotypes->headers.count;
        RS_TRY(RS_RESERVE(genotypes->header_path, genotypes->header_capacity, count + 1));
        RS_TRY(rs_names_intern(&genotypes->headers, text, &file->header[k]));
        genotypes->header_path[count] = source->path;
    }
    return RS_OK;
}

static rs_status join_files(rs_genotypes *genotypes)
{
    const rs_names *samples = rs_genotypes_samples(genotypes);
    RS_TRY(rs_ploidy_init(&genotypes->ploidy, samples->count, &genotypes->arena));
    for (size_t i = 0; i < genotypes->n_files; i++) {
        rs_genotype_file *file = &genotypes->file[i];
        RS_TRY(number_headers(genotypes, file));
        for (size_t k = 0; file->source->sex != NULL && k < samples->count; k++) {
            rs_ploidy_learn_sex(&genotypes->ploidy, file->sample != NULL ? file->sample[k] : k,
                                file->source->sex[k]);
        }
    }
    return rs_genotypes_join_contigs(genotypes);
}

static rs_status check_bgen_options(const rs_genotypes *genotypes)
{
    const rs_genotype_options *options = &genotypes->options;
    const char *with[RS_REF_LAST + 1] = {0}; /* a file that is read in each way */
    for (size_t i = 0; i < genotypes->n_files; i++) {
        with[genotypes->file[i].source->bgen_ref] = genotypes->file[i].source->path;
    }
    if (with[RS_REF_FIRST] != NULL && with[RS_REF_LAST] != NULL) {
        rs_warn("REF is taken to be the first allele in %s, but the last in %s; if one program "
                "wrote both, give --bgen-ref",
                with[RS_REF_FIRST], with[RS_REF_LAST]);
    }
    if (with[RS_REF_FIRST] == NULL && with[RS_REF_LAST] == NULL &&
        (options->sample != NULL || options->bgen_ref != RS_REF_UNKNOWN)) {
        return rs_fail(RS_BAD_INPUT, "--%s is for BGEN files, and %s is not one; leave it out",
                       options->sample != NULL ? "sample" : "bgen-ref", with[RS_REF_UNKNOWN]);
    }
    return RS_OK;
}

static rs_status open_files(rs_genotypes *genotypes, rs_list paths,
                            const rs_genotype_options *options)
{
    if (paths.count == 0) {
        return rs_fail(RS_BAD_INPUT, "no genotype file was given; name one with --geno");
    }
    RS_TRY(refuse_repeats(paths, &genotypes->arena));
    RS_TRY(RS_TAKE_ZEROS(&genotypes->arena, genotypes->file, paths.count));
    for (size_t i = 0; i < paths.count; i++) {
        rs_genotype_file *file = &genotypes->file[i];
        RS_TRY(rs_source_open(&file->source, paths.item[i], options));
        genotypes->n_files++;
        if (file->source->samples.count > RS_MAX_SAMPLES) {
            return rs_fail(RS_BAD_INPUT, "%s has %zu samples, and the limit is %d", paths.item[i],
                           file->source->samples.count, RS_MAX_SAMPLES);
        }
        RS_TRY(match_samples(genotypes, file));
    }
    RS_TRY(check_bgen_options(genotypes));
    return join_files(genotypes);
}

rs_status rs_genotypes_open(rs_genotypes **genotypes, rs_list paths,
                            const rs_genotype_options *options)
{
    RS_TRY(RS_NEW(*genotypes, 1));
    (*genotypes)->options = *options;
    rs_status status = open_files(*genotypes, paths, options);
    if (status != RS_OK) {
        rs_genotypes_close(*genotypes);
        *genotypes = NULL;
    }
    return status;
}

rs_status rs_genotypes_adopt(rs_genotypes **genotypes, rs_source *source)
{
    rs_status status = RS_OK;
    RS_STEP(RS_NEW(*genotypes, 1));
    RS_STEP(RS_TAKE_ZEROS(&(*genotypes)->arena, (*genotypes)->file, 1));
    (*genotypes)->file[(*genotypes)->n_files++].source = source;
    source = NULL;
    RS_STEP(join_files(*genotypes));
    return RS_OK;
done:
    if (source != NULL) {
        source->operations->close(source);
    }
    rs_genotypes_close(*genotypes);
    *genotypes = NULL;
    return status;
}

const rs_names *rs_genotypes_samples(const rs_genotypes *genotypes)
{
    return &genotypes->file[0].source->samples;
}

const rs_contigs *rs_genotypes_contigs(const rs_genotypes *genotypes)
{
    return &genotypes->contigs;
}

const char *rs_genotypes_chrom(const rs_genotypes *genotypes, const rs_variant *variant)
{
    return genotypes->contigs.spelling.name[variant->contig];
}

const rs_names *rs_genotypes_headers(const rs_genotypes *genotypes)
{
    return &genotypes->headers;
}

const char *rs_genotypes_header_path(const rs_genotypes *genotypes, size_t header)
{
    return genotypes->header_path[header];
}

const char *rs_genotypes_info_header(const rs_genotypes *genotypes)
{
    return genotypes->headers.name[0];
}

rs_karyotype rs_genotypes_karyotype(const rs_genotypes *genotypes)
{
    return (rs_karyotype){genotypes->ploidy.has_sexes ? genotypes->ploidy.sex : NULL,
                          genotypes->x_length, genotypes->contigs.other_species};
}

static void learn_sexes(rs_genotypes *genotypes, const bool *male, const bool *female)
{
    const rs_names *samples = rs_genotypes_samples(genotypes);
    size_t n_contradicted = 0, example = 0;
    for (size_t i = 0; i < samples->count; i++) {
        rs_sex sex = male != NULL && male[i]       ? RS_MALE
                     : female != NULL && female[i] ? RS_FEMALE
                                                   : RS_UNKNOWN_SEX;
        if (!rs_ploidy_learn_sex(&genotypes->ploidy, i, sex) && n_contradicted++ == 0) {
            example = i;
        }
    }
    if (n_contradicted > 0) {
        rs_warn("the table and the genotype files give %zu samples, such as %s, different sexes; "
                "X and Y are read by those of the genotype files",
                n_contradicted, samples->name[example]);
    }
}

void rs_genotypes_set_sexes(rs_genotypes *genotypes, const bool *male, const bool *female)
{
    learn_sexes(genotypes, male, female);
    for (size_t i = 0; i < genotypes->n_files; i++) {
        rs_genotype_file *file = &genotypes->file[i];
        file->source->male = male;
        if (male != NULL && file->sample != NULL) {
            for (size_t k = 0; k < file->source->samples.count; k++) {
                file->male[k] = male[file->sample[k]];
            }
            file->source->male = file->male;
        }
    }
}

uint64_t rs_genotypes_unsexed_calls(const rs_genotypes *genotypes)
{
    uint64_t count = 0;
    for (size_t i = 0; i < genotypes->n_files; i++) {
        count += genotypes->file[i].source->unsexed_calls;
    }
    return count;
}

static int compare_calls(const void *first, const void *second)
{
    return (int)((const rs_call *)first)->sample - (int)((const rs_call *)second)->sample;
}

rs_status rs_renumber_samples(const rs_genotype_file *file, rs_variants *variants, size_t first)
{
    size_t n_samples = file->source->samples.count;
    const uint64_t *own_map = NULL;
    uint64_t *joint_map = NULL;
    for (size_t i = first; i < variants->count; i++) {
        rs_variant *variant = &variants->variant[i];
        if (variant->n_calls > 0) {
            rs_call *call = variants->call + variant->first_call;
            for (size_t k = 0; k < variant->n_calls; k++) {
                call[k].sample = file->sample[call[k].sample];
            }
            qsort(call, variant->n_calls, sizeof *call, compare_calls);
        }
        if (variant->haploid != NULL && variant->haploid != own_map) {
            own_map = variant->haploid;
            RS_TRY(RS_TAKE_ZEROS(&variants->storage, joint_map, (n_samples + 63) / 64));
            for (size_t k = 0; k < n_samples; k++) {
                uint32_t joint = file->sample[k];
                joint_map[joint / 64] |= (uint64_t)rs_bit(own_map, k) << (joint % 64);
            }
        }
        variant->haploid = variant->haploid != NULL ? joint_map : NULL;
    }
    return RS_OK;
}

rs_status rs_genotypes_fingerprint(rs_genotypes *genotypes, size_t file, uint64_t *digest)
{
    rs_source *source = genotypes->file[file].source;
    return source->operations->fingerprint(source, digest);
}

void rs_genotypes_close(rs_genotypes *genotypes)
{
    if (genotypes == NULL) {
        return;
    }
    for (size_t i = 0; i < genotypes->n_files; i++) {
        genotypes->file[i].source->operations->close(genotypes->file[i].source);
    }
    rs_contigs_free(&genotypes->contigs);
    rs_arena_free(&genotypes->arena);
    rs_names_free(&genotypes->headers);
    free(genotypes->header_path);
    free(genotypes->local);
    free(genotypes);
}

#include "input/genotypes/genotypes.h"

#include "base/log.h"
#include "base/memory.h"
#include "input/genotypes/state.h"

static rs_status join_files(rs_genotypes *genotypes)
{
    const rs_genotype_files *files = &genotypes->files;
    RS_TRY(rs_ploidy_init(&genotypes->ploidy, files->samples->count, &genotypes->arena));
    for (size_t i = 0; i < files->samples->count; i++) {
        rs_ploidy_learn_sex(&genotypes->ploidy, i, files->sex[i]);
    }
    return rs_genotypes_join_contigs(genotypes);
}

static rs_status finish_opening(rs_genotypes **genotypes, rs_status status)
{
    status = status == RS_OK ? join_files(*genotypes) : status;
    if (status != RS_OK) {
        rs_genotypes_close(*genotypes);
        *genotypes = NULL;
    }
    return status;
}

rs_status rs_genotypes_open(rs_genotypes **genotypes, rs_list paths,
                            const rs_genotype_options *options)
{
    RS_TRY(RS_NEW(*genotypes, 1));
    (*genotypes)->options = *options;
    return finish_opening(genotypes,
                          rs_files_open(&(*genotypes)->files, paths, &(*genotypes)->options));
}

rs_status rs_genotypes_adopt(rs_genotypes **genotypes, rs_source *source)
{
    if (RS_NEW(*genotypes, 1) != RS_OK) {
        source->operations->close(source);
        return RS_NO_MEMORY;
    }
    return finish_opening(genotypes, rs_files_adopt(&(*genotypes)->files, source));
}

const rs_names *rs_genotypes_samples(const rs_genotypes *genotypes)
{
    return genotypes->files.samples;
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
    return &genotypes->files.headers;
}

const char *rs_genotypes_header_path(const rs_genotypes *genotypes, size_t header)
{
    return genotypes->files.header_path[header];
}

const char *rs_genotypes_info_header(const rs_genotypes *genotypes)
{
    return genotypes->files.headers.name[0];
}

rs_karyotype rs_genotypes_karyotype(const rs_genotypes *genotypes)
{
    return (rs_karyotype){genotypes->ploidy.has_sexes ? genotypes->ploidy.sex : NULL,
                          genotypes->files.x_length, genotypes->contigs.other_species};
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
    rs_files_set_males(&genotypes->files, male);
}

uint64_t rs_genotypes_unsexed_calls(const rs_genotypes *genotypes)
{
    uint64_t count = 0;
    for (size_t i = 0; i < genotypes->files.count; i++) {
        count += genotypes->files.file[i].unsexed_calls;
    }
    return count;
}

rs_status rs_genotypes_fingerprint(rs_genotypes *genotypes, size_t file, uint64_t *digest)
{
    return rs_files_fingerprint(&genotypes->files, file, digest);
}

const char *rs_genotypes_sampled_file(const rs_genotypes *genotypes, size_t file)
{
    const rs_genotype_file *own = &genotypes->files.file[file];
    return own->fingerprinted_whole ? NULL : own->path;
}

void rs_genotypes_close(rs_genotypes *genotypes)
{
    if (genotypes == NULL) {
        return;
    }
    rs_files_close(&genotypes->files);
    rs_contigs_free(&genotypes->contigs);
    rs_arena_free(&genotypes->arena);
    free(genotypes->local);
    free(genotypes);
}

#include "run/pack/pack.h"
#include "cli/commands.h"

#define AT(member) offsetof(rs_pack_options, member)

static const rs_option sexes[] = {
    {"pheno", RS_OPTION_TEXT, AT(pheno), "FILE", "A table of the samples", .flags = RS_READS},
    {"id-column", RS_OPTION_TEXT, AT(id_column), "NAME",
     .help = "Its column of sample IDs, when it has no usual name"},
    {"sex-column", RS_OPTION_TEXT, AT(sex_column), "NAME",
     .help = "Its column of sexes, when it has no usual name"},
    {0}};

static const rs_option_group groups[] = {{"Genotypes", rs_geno_option_table, AT(geno)},
                                         {NULL, rs_call_option_table, AT(calls)},
                                         {"Sexes, for X and Y", sexes, 0},
                                         {"Running", rs_output_option_table, AT(job.output)},
                                         {NULL, rs_fingerprint_option_table, AT(job)},
                                         {0}};

static rs_status run_pack(const void *options, rs_invocation *invocation)
{
    return rs_pack(options, &invocation->manifest);
}

const rs_command rs_pack_command = {
    .name = "pack",
    .summary = "Convert genotypes once into a sparse HDF5 file that scans much faster",
    .example = "mpirun -n 16 rarescan pack --geno chr1.vcf.gz --geno chr2.vcf.gz --out exome.pack",
    .group = groups,
    .size = sizeof(rs_pack_options),
    .collective = true,
    .run = run_pack};

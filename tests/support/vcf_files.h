/* Scratch VCF and BCF files, written and indexed by htslib, and their variants as text. */
#ifndef TESTS_SUPPORT_VCF_FILES_H
#define TESTS_SUPPORT_VCF_FILES_H

#include "base/buffer.h"
#include "input/genotypes/genotypes.h"

typedef enum { VCF_TBI, VCF_CSI, BCF_CSI, VCF_BGZF, BCF_BGZF, VCF_GZIP, VCF_PLAIN } vcf_form;
enum { N_VCF_FORMS = VCF_PLAIN + 1 };

/* A header that declares what the tests use, then `rest`: the sample names and the records, with
 * spaces for tabs. The text lasts until the next call. */
const char *vcf_text(const char *rest);

/* Writes a file, whose blocks hold `block` bytes each if it is BGZF, and returns its path. */
const char *vcf_file(const char *name, const char *text, vcf_form form, size_t block);

rs_buffer file_bytes(const char *path);

/* A line for each variant of the files: "1:5 A>C 0 1 2h 0h .", where "h" marks a haploid call. The
 * text lasts until the next call. */
rs_status describe_files(rs_list paths, rs_genotype_options options, const bool *male,
                         const char **text);

/* Every sample's call, whether the variant lists it or not. */
void expand_calls(const rs_variants *variants, size_t index, size_t n_samples, rs_call *calls);

#endif

/* Recognises the format of a genotype file. */
#include "input/genotypes/source.h"

#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include "base/buffer.h"
#include "base/memory.h"

enum { HEAD_SIZE = 32 };

typedef struct {
    size_t at;
    const char *magic;
    rs_status (*open)(rs_source **source, const char *path, const rs_genotype_options *options);
    const char *advice; /* for a format that is not read; %s stands for the path */
} file_form;

#define RECOMPRESS(tool)                                                                           \
    "it is compressed with " tool "; recompress it with: " tool                                    \
    " -dc %s | bgzip > new.vcf.gz && tabix -p vcf new.vcf.gz"
#define FROM_PGEN                                                                                  \
    "it is a PLINK 2 file; convert it with: plink2 --pfile PREFIX --export bcf --out new && "      \
    "bcftools index new.bcf"

static const file_form forms[] = {
    {0, "\x89HDF\r\n\x1a\n", rs_pack_open, NULL},
    {0, "\x6c\x1b\x01", rs_plink_open, NULL},
    {0, "\x6c\x1b", NULL, FROM_PGEN},
    {16, "bgen", NULL,
     "it is a BGEN file; convert it with: plink2 --bgen %s ref-first --sample SAMPLES --export bcf "
     "vcf-dosage=DS-force --out new && bcftools index new.bcf (use ref-last if the first allele is "
     "not REF)"},
    {0, "COREARRAY", NULL, "it is a GDS file; convert it in R with: SeqArray::seqGDS2VCF"},
    {0, "\x28\xb5\x2f\xfd", NULL, RECOMPRESS("zstd")},
    {0, "BZh", NULL, RECOMPRESS("bzip2")},
    {1, "7zXZ", NULL, RECOMPRESS("xz")},
    {0, "PK\x03\x04", NULL, "it is a zip archive; unpack it with: unzip %s"},
    {0, "CRAM", NULL, "it holds reads, not genotypes; give a VCF, BCF, PLINK .bed file or pack"},
    {0, "version https://git-lfs", NULL, "it is a Git LFS pointer; fetch it with: git lfs pull"}};

/* Files that their content does not give away. */
static const char *const advice_by_extension[][2] = {
    {".pvar", FROM_PGEN},
    {".psam", FROM_PGEN},
    {".ped", "it is a PLINK text file; convert it with: plink --file PREFIX --make-bed --out new"},
    {".tbi", "it is an index; give the VCF that it belongs to"},
    {".csi", "it is an index; give the VCF or BCF that it belongs to"}};

static bool has_extension(const char *path, const char *extension)
{
    const char *dot = strrchr(path, '.');
    return dot != NULL && strcmp(dot, extension) == 0;
}

static rs_status refuse(const char *path, const char *advice)
{
    rs_error_set(advice, path);
    rs_error_prefix("%s cannot be read as genotypes", path);
    return RS_BAD_INPUT;
}

static rs_status read_head(const char *path, char head[static HEAD_SIZE])
{
    struct stat about;
    if (stat(path, &about) == 0 && !S_ISREG(about.st_mode)) {
        return refuse(path, "it is not a regular file; genotypes are read by region, so they "
                            "cannot come from a pipe or a folder");
    }
    FILE *file = fopen(path, "rb");
    if (file == NULL && strstr(path, "://") != NULL) {
        return refuse(path, "only local files are read; download it first");
    }
    if (file == NULL) {
        return rs_fail_errno(RS_BAD_INPUT, "cannot open %s", path);
    }
    size_t size = fread(head, 1, HEAD_SIZE, file);
    rs_status status = ferror(file) ? rs_fail_errno(RS_IO_ERROR, "cannot read %s", path) : RS_OK;
    fclose(file);
    return status == RS_OK && size == 0 ? refuse(path, "it is empty") : status;
}

static rs_status is_plink_prefix(const char *path, bool *prefix)
{
    struct stat about;
    rs_buffer bed = {0};
    RS_TRY(rs_buffer_printf(&bed, "%s.bed", path));
    *prefix = (stat(path, &about) != 0 || S_ISDIR(about.st_mode)) && stat(bed.data, &about) == 0;
    rs_buffer_free(&bed);
    return RS_OK;
}

rs_status rs_source_open(rs_source **source, const char *path, const rs_genotype_options *options)
{
    char head[HEAD_SIZE] = {0};
    bool prefix = false;
    *source = NULL;
    RS_TRY(is_plink_prefix(path, &prefix));
    if (prefix) {
        return rs_plink_open(source, path, options);
    }
    RS_TRY(read_head(path, head));
    /* The PLINK reader explains the old layout, with a sample in each row. */
    if (memcmp(head, "\x6c\x1b", 3) == 0) {
        return rs_plink_open(source, path, options);
    }
    for (const file_form *form = forms; form < forms + RS_LENGTH(forms); form++) {
        if (memcmp(head + form->at, form->magic, strlen(form->magic)) == 0) {
            return form->open ? form->open(source, path, options) : refuse(path, form->advice);
        }
    }
    if (has_extension(path, ".bim") || has_extension(path, ".fam")) {
        return rs_plink_open(source, path, options);
    }
    rs_status status = rs_vcf_open(source, path, options);
    for (size_t i = 0; status == RS_BAD_INPUT && i < RS_LENGTH(advice_by_extension); i++) {
        if (has_extension(path, advice_by_extension[i][0])) {
            return refuse(path, advice_by_extension[i][1]);
        }
    }
    return status;
}

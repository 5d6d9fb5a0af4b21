/* Recognises the format of a genotype file. */
#include "input/genotypes/source.h"

#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include "base/buffer.h"
#include "base/memory.h"

enum { HEAD_SIZE = 32 };

typedef rs_status opener(rs_source **source, const char *path, const rs_genotype_options *options);

typedef struct {
    size_t at;
    const char *magic;
    opener *open;
    const char *advice; /* for a format that is not read; %s stands for the path */
} file_form;

#define RECOMPRESS(tool)                                                                           \
    "it is compressed with " tool "; recompress it with: " tool                                    \
    " -dc %s | bgzip > new.vcf.gz && tabix -p vcf new.vcf.gz"

static const file_form forms[] = {
    {0, "\x89HDF\r\n\x1a\n", rs_pack_open, NULL},
    {16, "bgen", rs_bgen_open, NULL},
    {0, "\x6c\x1b\x01", rs_plink_open, NULL},
    {0, "\x6c\x1b", rs_pgen_open, NULL},
    {0, "COREARRAY", NULL, "it is a GDS file; convert it in R with: SeqArray::seqGDS2VCF"},
    {0, "\x28\xb5\x2f\xfd", NULL, RECOMPRESS("zstd")},
    {0, "BZh", NULL, RECOMPRESS("bzip2")},
    {1, "7zXZ", NULL, RECOMPRESS("xz")},
    {0, "PK\x03\x04", NULL, "it is a zip archive; unpack it with: unzip %s"},
    {0, "CRAM", NULL, "it holds reads, not genotypes; give a VCF, BCF, PLINK or BGEN file"},
    {0, "version https://git-lfs", NULL, "it is a Git LFS pointer; fetch it with: git lfs pull"}};

/* Companions stand for their genotypes. A BGEN file may have zeros for its magic, and a .pgen the
 * layout of a .bed. */
static const struct {
    const char *extension;
    opener *open;
} named_forms[] = {{".bim", rs_plink_open},     {".fam", rs_plink_open}, {".pvar", rs_pgen_open},
                   {".pvar.zst", rs_pgen_open}, {".psam", rs_pgen_open}, {".pgen", rs_pgen_open},
                   {".bgen", rs_bgen_open}},
  prefixed_forms[] = {{".bed", rs_plink_open}, {".pgen", rs_pgen_open}};

/* Files that their content does not give away. */
static const char *const advice_by_extension[][2] = {
    {".bgi", "it is an index; give the BGEN file that it belongs to"},
    {".sample", "it names samples; give it to --sample, and the BGEN file to --geno"},
    {".gen", "it is an Oxford text file; convert it with: qctool -g %s -og new.bgen"},
    {".ped", "it is a PLINK text file; convert it with: plink --file PREFIX --make-bed --out new"},
    {".tbi", "it is an index; give the VCF that it belongs to"},
    {".csi", "it is an index; give the VCF or BCF that it belongs to"}};

static bool has_extension(const char *path, const char *extension)
{
    size_t length = strlen(path), wanted = strlen(extension);
    return length >= wanted && strcmp(path + length - wanted, extension) == 0;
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

/* Leaves `*open` alone unless the path is the prefix that PLINK's files share. */
static rs_status recognise_prefix(const char *path, opener **open)
{
    struct stat about;
    if (stat(path, &about) == 0 && !S_ISDIR(about.st_mode)) {
        return RS_OK;
    }
    for (size_t i = 0; i < RS_LENGTH(prefixed_forms) && *open == NULL; i++) {
        rs_buffer whole = {0};
        RS_TRY(rs_buffer_printf(&whole, "%s%s", path, prefixed_forms[i].extension));
        *open = stat(whole.data, &about) == 0 ? prefixed_forms[i].open : NULL;
        rs_buffer_free(&whole);
    }
    return RS_OK;
}

static const file_form *form_of(const char head[static HEAD_SIZE])
{
    for (const file_form *form = forms; form < forms + RS_LENGTH(forms); form++) {
        if (memcmp(head + form->at, form->magic, strlen(form->magic)) == 0) {
            return form;
        }
    }
    return NULL;
}

/* Leaves `*open` at NULL for what can only be a VCF or BCF. */
static rs_status recognise(const char *path, opener **open)
{
    char head[HEAD_SIZE] = {0};
    RS_TRY(recognise_prefix(path, open));
    if (*open != NULL) {
        return RS_OK;
    }
    RS_TRY(read_head(path, head));
    for (size_t i = 0; i < RS_LENGTH(named_forms); i++) {
        *open = has_extension(path, named_forms[i].extension) ? named_forms[i].open : *open;
    }
    const file_form *form = form_of(head);
    if (form == NULL || (*open == rs_pgen_open && form->open == rs_plink_open) ||
        has_extension(path, ".pvar.zst")) {
        return RS_OK;
    }
    /* The PLINK reader explains the old layout, with a sample in each row. */
    *open = form->open == rs_pgen_open && head[2] == 0 ? rs_plink_open : form->open;
    return form->open != NULL ? RS_OK : refuse(path, form->advice);
}

rs_status rs_source_open(rs_source **source, const char *path, const rs_genotype_options *options)
{
    opener *open = NULL;
    *source = NULL;
    RS_TRY(recognise(path, &open));
    if (open != NULL) {
        return open(source, path, options);
    }
    rs_status status = rs_vcf_open(source, path, options);
    for (size_t i = 0; status == RS_BAD_INPUT && i < RS_LENGTH(advice_by_extension); i++) {
        if (has_extension(path, advice_by_extension[i][0])) {
            return refuse(path, advice_by_extension[i][1]);
        }
    }
    return status;
}

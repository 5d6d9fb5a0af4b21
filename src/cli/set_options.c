#include <math.h>

#include "cli/set_options.h"

/* clang-format off */
#define EXTENT_OPTIONS(at) \
    {"region", RS_OPTION_CHOICE, (at) + offsetof(rs_extent_arguments, region), \
     "coding|exons|span", "The part of a gene model that is tested", .fallback = "coding"}, \
    {"pad", RS_OPTION_REALS, (at) + offsetof(rs_extent_arguments, pad), "N", \
     "Bases added to each side of a region (default: 2 for the exons of a gene model, which " \
     "takes in the splice sites, and else 0)", .most = 1e9}, \
    {"overlap", RS_OPTION_CHOICE, (at) + offsetof(rs_extent_arguments, overlap), \
     "auto|pos|variant", "A variant lies in a region by its POS, or by the bases that it " \
     "changes; auto is variant for the exons of a gene model", .fallback = "auto"}
/* clang-format on */

const rs_option rs_extent_option_table[] = {EXTENT_OPTIONS(0), {0}};

#define AT(member) offsetof(rs_set_arguments, member)
const rs_option rs_set_option_table[] = {
    {"sets", RS_OPTION_TEXT, AT(options.path), "FILE",
     "BED, refFlat, GTF or GFF3, or another program's group file", .flags = RS_READS},
    EXTENT_OPTIONS(AT(extent)),
    {"windows", RS_OPTION_REALS, AT(windows), "SIZE[,STEP]", "Sliding windows instead of sets",
     .least = 1, .most = 1e12},
    {"only-sets", RS_OPTION_LIST, AT(options.only_sets), "LIST",
     "Test only these sets; @FILE lists them", .flags = RS_READS},
    {"only-regions", RS_OPTION_LIST, AT(options.only_regions), "LIST",
     "Test only the sets that touch CHROM or CHROM:START-END; @FILE lists regions",
     .flags = RS_READS},
    {"annotations", RS_OPTION_TEXT, AT(options.annotations), "FILE|INFO/TAG",
     "A label for each variant, or a table of fields for --label", .flags = RS_READS},
    {"label", RS_OPTION_REPEATED, AT(options.labels), "'NAME: EXPRESSION'",
     .help = "Label a variant by its fields, as in 'pLoF: LoF == \"HC\"'; repeatable, and the "
             "first match wins"},
    {"transcripts", RS_OPTION_TEXT, AT(options.transcripts), "all|canonical|mane|EXPRESSION",
     .help = "The transcripts whose annotations count (default: all)"},
    {"phred", RS_OPTION_LIST, AT(options.phred), "FILE|INFO/TAG,...",
     "PHRED-scaled annotations for staar: every column of a table, INFO tags, or VEP's fields",
     .flags = RS_READS},
    {"weights-col", RS_OPTION_INTEGER, AT(options.weights_column), "N",
     "Take weights from this column of regenie's annotation file", .most = 1000},
    {"mask", RS_OPTION_REPEATED, AT(options.masks), "NAME=LABEL,...",
     .help = "Variants to test together, by their labels; repeatable"},
    {"masks", RS_OPTION_TEXT, AT(options.masks_path), "FILE", "A file of masks", .flags = RS_READS},
    {"frequencies", RS_OPTION_TEXT, AT(options.frequencies), "FILE|INFO/TAG",
     "Frequencies from outside the study, for the limits of --max-maf", .flags = RS_READS},
    {0}};

rs_status rs_set_extent_of(rs_set_options *options, const rs_extent_arguments *arguments)
{
    rs_reals pad = arguments->pad;
    options->region = (rs_gene_region)arguments->region;
    options->overlap = (rs_overlap)arguments->overlap;
    options->has_pad = pad.count > 0;
    options->pad = options->has_pad ? (int64_t)pad.item[0] : 0;
    return pad.count == 0 || (pad.count == 1 && pad.item[0] == floor(pad.item[0]))
               ? RS_OK
               : rs_fail(RS_BAD_INPUT, "--pad: expected one whole number of bases");
}

rs_status rs_set_options_of(rs_set_options *options, const rs_set_arguments *arguments)
{
    rs_reals windows = arguments->windows;
    *options = arguments->options;
    RS_TRY(rs_set_extent_of(options, &arguments->extent));
    if (options->path != NULL && windows.count > 0) {
        return rs_fail(RS_BAD_INPUT, "give either --sets or --windows");
    }
    if (windows.count > 0) {
        double size = windows.item[0], step = windows.item[windows.count - 1];
        if (windows.count > 2 || size != floor(size) || step != floor(step)) {
            return rs_fail(RS_BAD_INPUT, "--windows: expected SIZE or SIZE,STEP, in whole bases");
        }
        options->window = (int64_t)size;
        options->step = (int64_t)step;
    }
    return RS_OK;
}

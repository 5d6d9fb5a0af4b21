/* Any bytes, as a line with a rule of --label, a line with an INFO column, and INFO header lines.
 */
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "fuzz/target.h"
#include "input/sets/labeller.h"
#include "support/set_fixture.h"
#include "support/testing.h"

static void label_alleles(rs_labeller *labeller, const char *info)
{
    rs_variant variant[] = {
        {.position = 5, .allele = 2, .ref = "AT", .alt = "A", .alts = "ATT,A", .info = info},
        {.position = 5, .allele = 1, .ref = "A", .alt = "C", .alts = "C", .info = info}};
    rs_variants block = {.variant = variant, .count = RS_LENGTH(variant)};
    for (size_t i = 0; i < block.count; i++) {
        rs_site site = {&block, {.variant = &variant[i]}, i > 0 ? variant : NULL};
        rs_gene gene = {.name = "A", .may_be_gene = true};
        rs_labelling labelling;
        bool claimed = false;
        assert_ok(rs_labeller_look_for(labeller, site, &gene));
        assert_ok(rs_labeller_claims(labeller, site, &gene, &claimed));
        assert_ok(rs_labeller_label(labeller, site, &gene, &labelling));
        if (labelling.masks > 1) {
            abort();
        }
    }
}

static void label(rs_set_options options, const char *header, const char *info)
{
    static rs_labeller labeller;
    rs_masks masks = {0};
    rs_info_file file = {"cohort.vcf", header, NULL};
    labeller = (rs_labeller){0};
    if (rs_masks_load(&masks, &options) == RS_OK &&
        rs_labeller_open(&labeller, &options, &file, 1, &masks) == RS_OK) {
        label_alleles(&labeller, info);
    }
    rs_labeller_free(&labeller);
    rs_masks_free(&masks);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    rs_buffer text = {0};
    assert_ok(rs_buffer_append(&text, data, size));
    char *header = text.data, *rule = strsep(&header, "\n"), *info = strsep(&header, "\n");
    if (header != NULL) {
        label((rs_set_options){.labels = STRINGS(rule)}, header, info);
        label((rs_set_options){.annotations = "INFO/CSQ", .masks = STRINGS("M=lof")}, header, info);
    }
    rs_buffer_free(&text);
    return 0;
}

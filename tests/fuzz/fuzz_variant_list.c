/* A file of --extract or --exclude. Its first line is also tried as the text of --par. */
#include "fuzz/target.h"
#include "input/genotypes/ploidy.h"
#include "input/quality/variant_list.h"
#include "support/testing.h"

static void try_as_pars(const uint8_t *data, size_t size)
{
    char text[200] = "";
    rs_ploidy ploidy = {0};
    memcpy(text, data, size < sizeof text ? size : sizeof text - 1);
    text[strcspn(text, "\n")] = '\0';
    if (rs_ploidy_choose_pars(&ploidy, text, 0, false) == RS_OK && ploidy.n_pars > RS_MOST_PARS) {
        abort();
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    rs_contigs contigs = {0};
    rs_variant_list list = {0};
    int32_t contig = 0;
    assert_ok(rs_contigs_add(&contigs, "1", &contig));
    assert_ok(rs_contigs_add(&contigs, "X", &contig));
    if (rs_variant_list_read(&list, scratch_bytes("fuzz.list", data, size), &contigs) == RS_OK) {
        for (const rs_interval *it = list.region; it != NULL && it < list.region + list.n_regions;
             it++) {
            rs_variant variant = {
                .contig = it->contig, .position = it->end, .id = ".", .ref = "A", .alt = "C"};
            if (!rs_variant_list_has(&list, &variant, contigs.spelling.name[it->contig])) {
                abort();
            }
        }
    }
    rs_variant_list_free(&list);
    rs_contigs_free(&contigs);
    try_as_pars(data, size);
    return 0;
}

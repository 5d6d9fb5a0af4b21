#include "support/set_fixture.h"

#include <inttypes.h>
#include <stdio.h>

#include <htslib/bgzf.h>
#include <htslib/tbx.h>

#include "base/log.h"
#include "support/testing.h"

static rs_buffer printed, logged;

const char *scratch_sites(const char *name, const char *info_header, const char *sites)
{
    rs_buffer text = {0};
    assert_ok(rs_buffer_printf(&text,
                               "##fileformat=VCFv4.2\n%s##FILTER=<ID=low,Description=\"\">\n"
                               "##FORMAT=<ID=GT,Number=1,Type=String,Description=\"\">\n"
                               "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\ta\n",
                               info_header));
    for (const char *c = sites; *c != '\0'; c++) {
        assert_ok(*c == '\n' ? rs_buffer_printf(&text, "\tGT\t0/1\n")
                             : rs_buffer_append(&text, *c == ' ' ? "\t" : c, 1));
    }
    const char *path = scratch_path(name);
    BGZF *file = bgzf_open(path, "w");
    assert_that(file != NULL && bgzf_write(file, text.data, text.size) == (ssize_t)text.size &&
                    bgzf_close(file) == 0 && tbx_index_build(path, 0, &tbx_conf_vcf) == 0,
                "cannot write %s", path);
    rs_buffer_free(&text);
    return path;
}

rs_status load_sets(rs_sets **sets, const rs_set_options *options, rs_genotypes *genotypes)
{
    rs_status status = RS_OK;
    rs_buffer places = {0};
    RS_STEP(rs_sets_load(sets, options, genotypes));
    RS_STEP(rs_sets_locate(*sets, genotypes, &places));
    RS_STEP(rs_sets_finish(*sets, (rs_cursor){places.data, places.size}));
done:
    rs_buffer_free(&places);
    return status;
}

static rs_status print_member(rs_member member, const rs_variants *block, bool masked,
                              rs_buffer *text)
{
    const rs_variant *variant = &block->variant[member.variant];
    RS_TRY(rs_buffer_printf(text, "%" PRId64 "%s", variant->position, variant->alt));
    if (masked) {
        RS_TRY(rs_buffer_printf(text, "/%" PRIx64, member.masks));
    }
    return isnan(member.weight) ? RS_OK : rs_buffer_printf(text, "*%g", member.weight);
}

rs_status print_members(rs_sets *sets, rs_genotypes *genotypes, rs_buffer *text)
{
    rs_status status = RS_OK;
    rs_variants block = {0};
    rs_members members = {0};
    bool masked = !rs_names_find(rs_sets_masks(sets), "all", NULL);
    for (size_t i = 0; i < rs_sets_count(sets); i++) {
        const rs_set *set = rs_sets_get(sets, i);
        rs_variants_clear(&block);
        RS_STEP(
            rs_genotypes_read(genotypes, set->intervals, set->n_intervals, RS_READ_SITES, &block));
        RS_STEP(rs_sets_select(sets, i, &block, &members));
        RS_STEP(rs_buffer_printf(text, "%s%s[", i > 0 ? " " : "", set->name));
        for (size_t j = 0; j < members.count; j++) {
            RS_STEP(rs_buffer_append(text, ",", j > 0));
            RS_STEP(print_member(members.member[j], &block, masked, text));
        }
        RS_STEP(rs_buffer_printf(text, "]"));
    }
done:
    rs_variants_free(&block);
    rs_members_free(&members);
    return status;
}

static void keep_message(rs_log_level level, const char *message)
{
    assert_ok(rs_buffer_printf(&logged, "%s%s\n", level == RS_WARNING ? "warning: " : "", message));
}

rs_status run_sets(const char *genotypes, rs_set_options options)
{
    rs_status status = RS_OK;
    rs_genotypes *opened = NULL;
    rs_sets *sets = NULL;
    rs_genotype_options reading = {.info_tag = rs_set_options_info_tag(&options)};
    printed.size = logged.size = 0;
    rs_log_to(keep_message);
    RS_STEP(rs_genotypes_open(&opened, (rs_list){&genotypes, 1}, &reading));
    RS_STEP(load_sets(&sets, &options, opened));
    RS_STEP(print_members(sets, opened, &printed));
done:
    rs_log_to(NULL);
    rs_sets_free(sets);
    rs_genotypes_close(opened);
    return status;
}

const char *printed_members(void)
{
    return printed.size > 0 ? printed.data : "";
}

const char *logged_by_sets(void)
{
    return logged.size > 0 ? logged.data : "";
}

#include "support/variant_listing.h"

#include <inttypes.h>

#include "support/testing.h"

static void list_calls(const rs_variants *variants, const rs_variant *variant, size_t n_samples,
                       rs_buffer *text)
{
    size_t used = 0;
    for (size_t i = 0; i < n_samples; i++) {
        rs_call call = {.haploid = variant->haploid != NULL && rs_bit(variant->haploid, i)};
        if (used < variant->n_calls && variants->call[variant->first_call + used].sample == i) {
            call = variants->call[variant->first_call + used++];
        }
        if (isnan(call.dosage) || call.dosage == 0) {
            assert_ok(rs_buffer_append(text, call.dosage == 0 ? " 0" : " .", 2));
        } else {
            assert_ok(rs_buffer_printf(text, " %.9g", call.dosage));
        }
        assert_ok(rs_buffer_append(text, "h", call.haploid));
    }
    assert_int_equal(used, variant->n_calls);
}

void list_variants(const rs_variants *variants, size_t n_samples, rs_buffer *text)
{
    assert_ok(rs_buffer_append(text, "", 0));
    for (size_t i = 0; i < variants->count; i++) {
        const rs_variant *v = &variants->variant[i];
        assert_ok(rs_buffer_printf(text, "%" PRId64 " %s %s %s %d/%s [%s]%s", v->position, v->id,
                                   v->ref, v->alt, v->allele, v->alts, v->info ? v->info : "none",
                                   v->filtered ? " filtered" : ""));
        list_calls(variants, v, v->filtered ? 0 : n_samples, text);
        assert_ok(rs_buffer_printf(text, "\n"));
    }
}

rs_status list_source(rs_source *source, rs_read_depth depth, rs_buffer *text)
{
    rs_status status = RS_OK;
    rs_variants variants = {0};
    for (size_t contig = 0; contig < source->contigs.count; contig++) {
        rs_interval all = source->operations->extent(source, (int32_t)contig);
        rs_variants_clear(&variants);
        RS_STEP(source->operations->read(source, &all, 1, depth, &variants));
        RS_STEP(rs_buffer_printf(text, "%s\n", source->contigs.name[contig]));
        list_variants(&variants, depth == RS_READ_CALLS ? source->samples.count : 0, text);
    }
done:
    rs_variants_free(&variants);
    return status;
}

void assert_source_lists(rs_source *source, rs_read_depth depth, const char *expected)
{
    rs_buffer text = {0};
    assert_ok(list_source(source, depth, &text));
    assert_string_equal(text.data, expected);
    rs_buffer_free(&text);
}

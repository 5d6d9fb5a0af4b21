/* The input is the number of samples less one, the number of variants, the last position and the
 * sizes of the sites and the INFO, a byte each; then the three sections, already inflated. */
#include "base/memory.h"
#include "fuzz/target.h"
#include "input/genotypes/pack/chunk.h"
#include "support/variant_listing.h"

enum { SAMPLES, VARIANTS, LAST, SIZES, HEAD = SIZES + 2 };

static rs_status decode(rs_pack_chunk *chunk, const uint8_t *head, rs_cursor rest,
                        rs_variants *variants)
{
    /* Real frames go through zstd; these bytes need only be refused safely. */
    (void)rs_pack_inflate(chunk, RS_PACK_INFO, rest.next, rest.left);
    for (int s = 0; s < RS_PACK_SECTIONS; s++) {
        rs_buffer *section = &chunk->section[s];
        rs_buffer_free(section);
        section->size = s == RS_PACK_CALLS ? rest.left : head[SIZES + s];
        RS_TRY(RS_NEW(section->data, section->size));
        RS_TRY(rs_cursor_read(&rest, section->data, section->size));
    }
    const rs_pack_entry entry = {.n_variants = head[VARIANTS], .last = head[LAST]};
    RS_TRY(rs_pack_parse_sites(chunk, &entry));
    RS_TRY(rs_pack_parse_info(chunk));
    for (size_t i = 0; i < chunk->n_sites; i++) {
        RS_TRY(rs_pack_add_site(&chunk->site[i], 0, i % 2 == 0 ? "L" : "*", variants));
        RS_TRY(rs_pack_add_calls(chunk, &chunk->site[i], variants));
        variants->variant[i].filtered = false; /* so that its calls are listed too */
    }
    return RS_OK;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size < HEAD) {
        return 0;
    }
    rs_pack_chunk chunk = {.n_samples = data[SAMPLES] + 1};
    rs_variants variants = {0};
    rs_buffer text = {0};
    if (decode(&chunk, data, (rs_cursor){(const char *)data + HEAD, size - HEAD}, &variants) ==
        RS_OK) {
        list_variants(&variants, chunk.n_samples, &text);
    }
    rs_buffer_free(&text);
    rs_variants_free(&variants);
    rs_pack_chunk_free(&chunk);
    return 0;
}

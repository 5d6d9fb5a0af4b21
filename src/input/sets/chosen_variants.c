#include "input/sets/chosen_variants.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "input/sets/state.h"

rs_status rs_variant_spell(const rs_variant *variant, const char *chrom, rs_arena *arena,
                           const char **name)
{
    size_t size = strlen(chrom) + strlen(variant->ref) + strlen(variant->alt) + 32;
    char *text = NULL;
    RS_TRY(RS_TAKE(arena, text, size));
    snprintf(text, size, "%s:%" PRId64 ":%s:%s", chrom, variant->position, variant->ref,
             variant->alt);
    *name = text;
    return RS_OK;
}

static bool any_row(const rs_set_rows *rows, const void *context)
{
    (void)rows;
    (void)context;
    return true;
}

static rs_status list_row(const rs_set_rows *rows, void *names)
{
    size_t index = 0;
    for (size_t i = 0; i < rows->count; i++) {
        RS_TRY(rows->cell[i][0] != '\0' ? rs_names_intern(names, rows->cell[i], &index) : RS_OK);
    }
    return RS_OK;
}

rs_status rs_chosen_list(rs_names *names, rs_list items)
{
    size_t index = 0;
    for (size_t i = 0; i < items.count; i++) {
        const char *item = items.item[i];
        RS_TRY(item[0] == '@' ? rs_rows_read_file(item + 1, "variants", any_row, list_row, names)
                              : rs_names_intern(names, item, &index));
    }
    return RS_OK;
}

static rs_status search_piece(const rs_variants *sites, const rs_genotypes *genotypes,
                              rs_key_table *wanted, rs_buffer *places)
{
    for (const rs_variant *site = sites->variant; site < sites->variant + sites->count; site++) {
        rs_variant_keys keys = rs_variant_keys_of(site, rs_genotypes_chrom(genotypes, site), false);
        rs_interval place = {site->contig, site->position, site->position};
        for (uint64_t key; rs_variant_keys_next(&keys, &key);) {
            RS_TRY(rs_key_table_find(wanted, key) != NULL ? RS_PUT(places, place) : RS_OK);
        }
    }
    return RS_OK;
}

static rs_status search(rs_genotypes *genotypes, rs_key_table *wanted, rs_buffer *places)
{
    rs_site_walk walk = {0};
    rs_status status = RS_OK;
    for (size_t contig = 0; contig < rs_genotypes_contigs(genotypes)->spelling.count; contig++) {
        walk.left = rs_genotypes_extent(genotypes, (int32_t)contig);
        do {
            RS_STEP(rs_site_walk_next(&walk, genotypes));
            RS_STEP(search_piece(&walk.sites, genotypes, wanted, places));
        } while (walk.sites.count > 0);
    }
done:
    rs_variants_free(&walk.sites);
    return status;
}

rs_status rs_chosen_locate(const rs_names *names, rs_genotypes *genotypes, rs_buffer *places)
{
    rs_key_table wanted = {0};
    rs_status status = RS_OK;
    bool has_ids = false;
    for (size_t i = 0; i < names->count; i++) {
        rs_variant_name name;
        rs_variant_name_parse(rs_word_of(names->name[i]), &name);
        if (name.position == 0) {
            uint64_t *value = NULL;
            RS_STEP(rs_key_table_put(&wanted, name.key, &value));
            has_ids = true;
            continue;
        }
        rs_interval place = {rs_contigs_find(rs_genotypes_contigs(genotypes), name.chrom),
                             name.position, name.position};
        RS_STEP(place.contig >= 0 ? RS_PUT(places, place) : RS_OK);
    }
    RS_STEP(has_ids ? search(genotypes, &wanted, places) : RS_OK);
done:
    rs_key_table_free(&wanted);
    return status;
}

static bool answers_to(const rs_variant *variant, const rs_genotypes *genotypes, uint64_t wanted)
{
    rs_variant_keys keys =
        rs_variant_keys_of(variant, rs_genotypes_chrom(genotypes, variant), false);
    for (uint64_t key; rs_variant_keys_next(&keys, &key);) {
        if (key == wanted) {
            return true;
        }
    }
    return false;
}

static rs_status match(const char *text, const rs_genotypes *genotypes, const rs_variants *block,
                       bool *named)
{
    rs_variant_name name;
    rs_variant_name_parse(rs_word_of(text), &name);
    const rs_variant *found = NULL;
    for (size_t i = 0; i < block->count; i++) {
        const rs_variant *variant = &block->variant[i];
        if (!answers_to(variant, genotypes, name.key)) {
            continue;
        }
        if (found != NULL) {
            return rs_fail(RS_BAD_INPUT,
                           "\"%s\" matches both %s:%" PRId64 ":%s:%s and %s:%" PRId64 ":%s:%s",
                           text, rs_genotypes_chrom(genotypes, found), found->position, found->ref,
                           found->alt, rs_genotypes_chrom(genotypes, variant), variant->position,
                           variant->ref, variant->alt);
        }
        found = variant;
        named[i] = true;
    }
    if (found == NULL) {
        return rs_fail(RS_BAD_INPUT,
                       "\"%s\" is not in the genotypes; give an ID, or CHROM:POS:REF:ALT", text);
    }
    return found->filtered ? rs_fail(RS_BAD_INPUT, "\"%s\" failed FILTER", text) : RS_OK;
}

rs_status rs_chosen_read(const rs_names *names, rs_genotypes *genotypes, rs_buffer *places,
                         rs_variants *chosen)
{
    rs_interval *place = (rs_interval *)places->data;
    size_t count = places->size / sizeof *place, kept = 0;
    bool *named = NULL;
    rs_status status = RS_OK;
    if (count > 0) {
        RS_STEP(rs_genotypes_read(genotypes, place, rs_intervals_merge(place, count), RS_READ_CALLS,
                                  chosen));
    }
    RS_STEP(RS_NEW(named, chosen->count));
    for (size_t i = 0; i < names->count; i++) {
        RS_STEP(match(names->name[i], genotypes, chosen, named));
    }
    for (size_t i = 0; i < chosen->count; i++) {
        chosen->variant[kept] = chosen->variant[i];
        kept += named[i];
    }
    chosen->count = kept;
done:
    free(named);
    return status;
}

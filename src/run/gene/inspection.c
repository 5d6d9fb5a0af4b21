#include "run/gene/inspection.h"

#include <string.h>

#include "input/sets/chosen_variants.h"
#include "parallel/farm.h"
#include "parallel/world.h"

typedef struct {
    const rs_inspection *inspection;
    rs_status status; /* which a scan would turn into that of a row, if it were a lack of memory */
} inspector;

/* Every rank works on the whole set by itself. */
static rs_status inspect_set(void *context, rs_group_test *test)
{
    inspector *self = context;
    test->together = false;
    self->status = test->group->n_fitted_traits > 0 ? rs_group_test_prepare(test) : RS_OK;
    if (self->status == RS_OK && test->group->n_fitted_traits > 0) {
        self->status = self->inspection->inspect(self->inspection->context, test);
    }
    test->outcome = NULL;
    return self->status = rs_world_agree(self->status);
}

static rs_status require_all_found(rs_list sets, const rs_names *found)
{
    for (size_t k = 0; k < sets.count; k++) {
        if (!rs_names_find(found, sets.item[k], NULL)) {
            return rs_fail(RS_BAD_INPUT, "the scan has no set named %s", sets.item[k]);
        }
    }
    return RS_OK;
}

/* Spares the work of placing the other sets. A name with "@" would be taken for a file's. */
static void restrict_sets(rs_set_options *options, rs_list sets)
{
    bool plain = options->path != NULL && sets.count > 0;
    for (size_t k = 0; k < sets.count; k++) {
        plain &= sets.item[k][0] != '@';
    }
    options->only_sets = plain ? sets : options->only_sets;
}

rs_status rs_inspection_go_on(void)
{
    return rs_farm_stop_requested() ? rs_fail(RS_STOPPED, "asked to stop; nothing was written")
                                    : RS_OK;
}

rs_status rs_inspect(const rs_inspection *inspection)
{
    rs_scan_options options = *inspection->scan;
    inspector self = {inspection, RS_OK};
    rs_scanner scanner = {.inspect = inspect_set, .inspector = &self};
    rs_names wanted = {0}, found = {0};
    rs_buffer rows = {0};
    rs_status status = RS_OK;
    size_t index = 0;
    options.details = options.sets.with_labels = true;
    restrict_sets(&options.sets, inspection->sets);
    for (size_t k = 0; k < inspection->sets.count; k++) {
        RS_STEP(rs_names_intern(&wanted, inspection->sets.item[k], &index));
    }
    RS_STEP(rs_scanner_open(&scanner, &options, NULL));
    for (size_t s = 0; s < rs_sets_count(scanner.sets); s++) {
        const char *name = rs_sets_get(scanner.sets, s)->name;
        if (wanted.count == 0 || rs_names_find(&wanted, name, NULL)) {
            RS_STEP(
                rs_world_agree(wanted.count > 0 ? rs_names_intern(&found, name, &index) : RS_OK));
            RS_STEP(rs_world_agree(rs_inspection_go_on()));
            rows.size = 0;
            RS_STEP(rs_scanner_work_together(&scanner, s, &rows));
            RS_STEP(self.status);
        }
    }
    RS_STEP(require_all_found(inspection->sets, &found));
done:
    rs_buffer_free(&rows);
    rs_names_free(&wanted);
    rs_names_free(&found);
    rs_scanner_close(&scanner);
    return status;
}

static rs_status join_names(const char **joined, const rs_names *names, uint64_t bits,
                            rs_arena *arena)
{
    rs_buffer text = {0};
    rs_status status = RS_OK;
    for (size_t k = 0; k < names->count && k < 64; k++) {
        if (bits >> k & 1) {
            RS_STEP(rs_buffer_printf(&text, "%s%s", text.size > 0 ? "," : "", names->name[k]));
        }
    }
    RS_STEP(rs_arena_string(arena, text.size > 0 ? text.data : "", text.size, joined));
done:
    rs_buffer_free(&text);
    return status;
}

rs_status rs_inspected_variant(rs_variant_words *words, const rs_group_test *test, size_t j,
                               rs_arena *arena)
{
    const rs_scanner *scanner = test->scanner;
    const rs_names *masks = rs_sets_masks(scanner->sets);
    uint64_t bits = test->label[j].masks;
    RS_TRY(rs_variant_spell(test->variant[j],
                            rs_genotypes_chrom(scanner->genotypes, test->variant[j]), arena,
                            &words->name));
    RS_TRY(join_names(&words->masks, masks, bits, arena));
    bits = masks->count < 64 ? bits >> masks->count : 0;
    words->label_order = bits != 0 ? __builtin_ctzll(bits) : 64;
    return join_names(&words->label, rs_sets_labels(scanner->sets), bits, arena);
}

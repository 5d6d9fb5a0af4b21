#include <string.h>

#include "store/omitted.h"
#include "store/paged_table.h"
#include "store/results.h"

/* Shards of version 1 are merged into a file of version 1, which has only plain tables. */
static rs_status write_table(hid_t file, const rs_table_rows *rows, int64_t version)
{
    size_t key[RS_INDEX_KEYS], neglog10p = 0;
    if (version > 1 && rs_index_fields(rows->table, key, &neglog10p)) {
        return rs_paged_table_write(file, rows, RS_USUAL_PAGES);
    }
    return rs_plain_table_write(file, rows, strcmp(rows->table->name, rs_omitted_table.name) == 0);
}

rs_status rs_results_write(const char *path, const rs_manifest *manifest, rs_rows rows,
                           int64_t n_done, bool complete)
{
    hid_t file = 0;
    rs_status status = RS_OK;
    rs_thinning thinning = {.all = rows, .manifest = manifest};
    RS_STEP(rs_h5_create(&file, path));
    RS_STEP(rs_manifest_write(manifest, file));
    for (size_t t = 0; t < manifest->layout.count; t++) {
        rs_table_rows kept = {&manifest->layout.table[t], rs_thinned_rows(&thinning), t};
        RS_STEP(write_table(file, &kept, manifest->version));
    }
    RS_STEP(rs_h5_set_int(file, "n_items_done", n_done));
    RS_STEP(rs_h5_set_int(file, "complete", complete));
    RS_STEP(rs_h5_close(&file));
done:
    rs_thinning_free(&thinning);
    rs_h5_discard(&file);
    return status;
}

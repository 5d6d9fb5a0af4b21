#include "run/agreement.h"

#include <stdio.h>
#include <string.h>

#include "base/fingerprint.h"
#include "base/log.h"
#include "base/memory.h"
#include "input/genotypes/content.h"
#include "parallel/world.h"
#include "store/differences.h"

static rs_status word_difference(const void *unsaved, rs_difference difference, rs_buffer *text)
{
    const char *there = difference.first, *here = difference.second;
    if (!difference.of_file) {
        return rs_buffer_printf(text, "--%s is %.200s here, but %.200s on rank 0", difference.name,
                                here != NULL ? here : "not given",
                                there != NULL ? there : "not given");
    }
    char key[RS_KEY_SIZE];
    snprintf(key, sizeof key, RS_PATH_KEY "%s", difference.name);
    const char *path = rs_manifest_get(unsaved, key);
    RS_TRY(rs_name_input(text, difference.name));
    RS_TRY(path != NULL ? rs_buffer_printf(text, " %.400s", path) : RS_OK);
    if (here == NULL || there == NULL) {
        return rs_buffer_printf(text, " is missing %s", here == NULL ? "here" : "on rank 0");
    }
    return rs_buffer_printf(text, " differs from that of rank 0%s",
                            difference.by_time ? RS_BY_TIME_ADVICE : "");
}

static rs_status require_same_program(const rs_manifest *masters, const rs_manifest *own)
{
    const char *there = rs_manifest_get(masters, "kind"), *here = rs_manifest_get(own, "kind");
    if (!rs_manifest_same_program(masters, own)) {
        return rs_fail(RS_BAD_INPUT, "the version of rarescan is %s here, but %s on rank 0",
                       rs_manifest_program(own), rs_manifest_program(masters));
    }
    return here == NULL || there == NULL || strcmp(here, there) == 0
               ? RS_OK
               : rs_fail(RS_BAD_INPUT, "the command is %s here, but %s on rank 0", here, there);
}

static rs_status compare_with_master(rs_cursor bytes, const rs_manifest *saved,
                                     const rs_manifest *unsaved)
{
    rs_manifest masters_saved = {0}, masters_unsaved = {0};
    rs_buffer text = {0};
    rs_status status = RS_OK;
    RS_STEP(rs_manifest_decode_facts(&masters_saved, &bytes));
    RS_STEP(rs_manifest_decode_facts(&masters_unsaved, &bytes));
    RS_STEP(require_same_program(&masters_saved, saved));
    RS_STEP(rs_list_differences(&masters_saved, saved, word_difference, unsaved, &text));
    RS_STEP(rs_list_differences(&masters_unsaved, unsaved, word_difference, unsaved, &text));
    if (text.size > 0) {
        status = rs_fail(RS_BAD_INPUT, "%s; all ranks need the same options and inputs", text.data);
    }
done:
    rs_buffer_free(&text);
    rs_manifest_free(&masters_unsaved);
    rs_manifest_free(&masters_saved);
    return status;
}

rs_status rs_require_same_facts(const rs_manifest *saved, const rs_manifest *unsaved)
{
    if (rs_world_size() == 1) {
        return RS_OK;
    }
    rs_buffer bytes = {0};
    rs_status status = rs_manifest_encode_facts(saved, &bytes);
    RS_STEP(rs_world_agree(status == RS_OK ? rs_manifest_encode_facts(unsaved, &bytes) : status));
    RS_STEP(rs_world_share(&bytes));
    status =
        rs_world_agree(compare_with_master((rs_cursor){bytes.data, bytes.size}, saved, unsaved));
done:
    rs_buffer_free(&bytes);
    return status;
}

/* `copy` tells which copy of the files each rank sees, and `part` is for what each has read. */
static rs_status read_content(rs_list paths, uint64_t own_copy, uint64_t *copy, rs_content *part,
                              rs_content *content)
{
    size_t rank = (size_t)rs_world_rank(), n_ranks = (size_t)rs_world_size();
    size_t share = 0, n_shares = 0;
    copy[rank] = own_copy;
    rs_world_add(copy, n_ranks);
    for (size_t other = 0; other < n_ranks; other++) {
        share += copy[other] == own_copy && other < rank;
        n_shares += copy[other] == own_copy;
    }
    RS_TRY(rs_world_agree(rs_content_add(&part[rank], paths, share, n_shares)));
    rs_world_add((uint64_t *)part, n_ranks * sizeof *part / sizeof(uint64_t));
    for (size_t other = 0; other < n_ranks; other++) {
        content->digest += copy[other] == own_copy ? part[other].digest : 0;
        content->n_broken += copy[other] == own_copy ? part[other].n_broken : 0;
    }
    return RS_OK;
}

static rs_status stamp_files(rs_list paths, rs_file_stamp *stamp)
{
    for (size_t k = 0; k < paths.count; k++) {
        RS_TRY(rs_stamp_file(paths.item[k], stamp));
    }
    return RS_OK;
}

static rs_status set_content(rs_manifest *manifest, const char *name, rs_list paths,
                             rs_content content, bool by_time)
{
    if (content.n_broken == 0) {
        return rs_manifest_set_digest(manifest, RS_CONTENT_KEY, name, content.digest, by_time);
    }
    char key[RS_KEY_SIZE];
    snprintf(key, sizeof key, RS_CONTENT_KEY "%s", name);
    rs_warn("%s%s has a damaged block, so only the header, index and size can show a change",
            paths.item[0], paths.count > 1 ? " or a file after it" : "");
    return rs_manifest_set(manifest, key, RS_DAMAGED_CONTENT);
}

static rs_status record_content(rs_manifest *manifest, const char *name, rs_list paths)
{
    rs_file_stamp stamp = {0};
    RS_TRY(rs_world_agree(stamp_files(paths, &stamp)));
    bool by_time = (double)stamp.size > manifest->fingerprint_limit;
    uint64_t *copy = NULL;
    rs_content *part = NULL, content = {by_time ? stamp.of_time : 0, 0};
    rs_status status = RS_NEW(copy, (size_t)rs_world_size());
    RS_STEP(rs_world_agree(status == RS_OK ? RS_NEW(part, (size_t)rs_world_size()) : status));
    RS_STEP(read_content(by_time ? (rs_list){0} : paths, stamp.of_copy, copy, part, &content));
    status = paths.count > 0 ? set_content(manifest, name, paths, content, by_time) : RS_OK;
    status = rs_world_agree(status);
done:
    free(part);
    free(copy);
    return status;
}

rs_status rs_record_input(rs_manifest *manifest, const char *name, uint64_t digest, rs_list sampled)
{
    rs_manifest unsaved = {0};
    char key[RS_KEY_SIZE];
    snprintf(key, sizeof key, RS_PATH_KEY "%s", name);
    rs_status status = sampled.count == 1 ? rs_manifest_set(&unsaved, key, sampled.item[0]) : RS_OK;
    if (status == RS_OK && digest != 0) {
        status = rs_manifest_set_digest(manifest, RS_INPUT_KEY, name, digest, false);
    }
    RS_STEP(rs_world_agree(status));
    RS_STEP(record_content(manifest, name, sampled));
    RS_STEP(rs_require_same_facts(manifest, &unsaved));
done:
    rs_manifest_free(&unsaved);
    return status;
}

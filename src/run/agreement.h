/* The check that all ranks were given the same options, and see the same files. Each function is
 * collective. A refusal names the first rank that differs from rank 0, its host, and what differs.
 */
#ifndef RS_RUN_AGREEMENT_H
#define RS_RUN_AGREEMENT_H

#include "store/manifest.h"

/* Among the facts that are compared but not saved: how this rank names an option's file. */
#define RS_PATH_KEY "path."

/* Compares the command, the version, the options and the inputs, of both manifests. */
rs_status rs_require_same_facts(const rs_manifest *saved, const rs_manifest *unsaved);

/* Records and compares the fingerprint of an input that the command has taken itself. `name` is the
 * option's, and a `digest` of 0 means that there is no such input. `sampled` lists any files that
 * the digest does not cover in full. Their content is recorded too, and the ranks that see one copy
 * of them share its reading. */
rs_status rs_record_input(rs_manifest *manifest, const char *name, uint64_t digest,
                          rs_list sampled);

#endif

#include "run/merge/merge.h"
#include "cli/commands.h"

static const rs_option_group groups[] = {{"Output", rs_output_option_table, 0}, {0}};

static rs_status run_merge(const void *given, rs_invocation *invocation)
{
    const rs_output_options *options = given;
    if (options->path == NULL || invocation->operands.count == 0) {
        return rs_fail(RS_BAD_INPUT, "merge takes --out FILE and the files of the shards");
    }
    return rs_merge(invocation->operands, options,
                    rs_manifest_get(&invocation->manifest, "command"));
}

const rs_command rs_merge_command = {.name = "merge",
                                     .summary = "Join the shards of a run into one results file",
                                     .operands = "SHARD...",
                                     .example = "rarescan merge --out ldl.h5 ldl.*.h5",
                                     .group = groups,
                                     .size = sizeof(rs_output_options),
                                     .run = run_merge};

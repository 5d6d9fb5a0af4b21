/* Writing a pack, the sparse HDF5 copy of a cohort's genotypes that docs/pack.md describes.
 * Workers encode regions, and one process appends their bytes in genome order. */
#ifndef RS_INPUT_GENOTYPES_PACK_PACK_H
#define RS_INPUT_GENOTYPES_PACK_PACK_H

#include "base/buffer.h"
#include "base/hdf5_file.h"
#include "input/genotypes/genotypes.h"

/* Appends the variants to `out` as compressed chunks of bounded size. They must have been read
 * as written, with their calls and with the INFO tag "*". No variants give no bytes. */
rs_status rs_pack_encode(const rs_variants *variants, size_t n_samples, rs_buffer *out);

typedef struct rs_pack_writer rs_pack_writer;

typedef struct {
    const rs_names *samples, *contigs;
    rs_list info; /* the "##INFO=" lines of each header */
    rs_karyotype karyotype;
} rs_pack_header;

rs_pack_header rs_pack_header_of(const rs_genotypes *genotypes);

/* Creates or truncates `path`. `options` are those that the calls were read with. Neither they nor
 * the header are needed afterwards. */
rs_status rs_pack_writer_open(rs_pack_writer **opened, const char *path, rs_pack_header header,
                              const rs_genotype_options *options);

/* Takes what one or more calls of rs_pack_encode made. Regions must come in genome order. */
rs_status rs_pack_writer_append(rs_pack_writer *writer, rs_cursor bytes);

/* The open file, for further root attributes. It lasts until the writer is finished. */
hid_t rs_pack_writer_file(const rs_pack_writer *writer);

uint64_t rs_pack_writer_variants(const rs_pack_writer *writer); /* appended so far */

/* Marks the pack complete and closes it. `unsexed_calls` is the sum, over the regions, of the half
 * calls on X that were taken as missing because nobody's sex was known. */
rs_status rs_pack_writer_finish(rs_pack_writer *writer, uint64_t unsexed_calls);

/* A file that was not finished stays on disk, and does not open as a pack. */
void rs_pack_writer_free(rs_pack_writer *writer);

#endif

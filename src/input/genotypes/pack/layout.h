/* The pack, as docs/pack.md describes it. A version may add to the one before, and change nothing.
 */
#ifndef RS_INPUT_GENOTYPES_PACK_LAYOUT_H
#define RS_INPUT_GENOTYPES_PACK_LAYOUT_H

#include <stdint.h>

#define RS_PACK_FORMAT "rarescan-pack"

enum { RS_PACK_VERSION = 2, RS_PACK_PAGE = 256 /* chunks in a page of the index */ };
enum { RS_PACK_LARGEST_SECTION = 1 << 28 }; /* before compression */

/* A chunk is a run of variants on one contig, in three zstd frames that go to three datasets. */
enum { RS_PACK_SITES, RS_PACK_INFO, RS_PACK_CALLS, RS_PACK_SECTIONS };

/* The small datasets that are read whole at opening. */
enum {
    RS_PACK_SAMPLES,
    RS_PACK_CONTIGS,
    RS_PACK_INFO_HEADER,
    RS_PACK_EXTENTS,
    RS_PACK_PAGES,
    RS_PACK_SEXES, /* from version 2 */
    RS_PACK_TABLES
};

static const char *const rs_pack_section_names[RS_PACK_SECTIONS] = {"sites", "info", "calls"};
static const char *const rs_pack_table_names[RS_PACK_TABLES] = {"samples", "contigs", "info_header",
                                                                "extents", "pages",   "sexes"};

/* The flags of a site. */
enum {
    RS_PACK_FILTERED = 1,
    RS_PACK_HAS_INFO = 2,
    RS_PACK_HAS_ALTS = 4,
    RS_PACK_HAS_HEADER = 8,
    RS_PACK_FLAGS = 15
};

/* The low bits of a call. */
enum { RS_PACK_ONE, RS_PACK_TWO, RS_PACK_MISSING, RS_PACK_SPELLED_OUT, RS_PACK_KIND_BITS = 2 };

/* The byte that starts a call which is spelled out: 0 or 1 for its ploidy, which a dosage follows,
 * or this plus an rs_missing_cause. */
enum { RS_PACK_CAUSES = 2 };

/* An entry of the index. It also leads each chunk on its way from the encoder to the writer. */
typedef struct {
    uint64_t contig, first, last; /* positions */
    uint64_t n_variants, n_calls;
    uint64_t digest; /* the sum of its variants' digests, so that chunking does not matter */
    struct {
        uint64_t offset, size, checksum;
    } section[RS_PACK_SECTIONS];
} rs_pack_entry;

enum { RS_PACK_ENTRY_WORDS = sizeof(rs_pack_entry) / sizeof(uint64_t) };

/* The place of a page's last variant, and the checksum of its entries. */
typedef struct {
    uint64_t contig, last, checksum;
} rs_pack_page;

typedef struct {
    uint64_t first, last; /* 0 and 0 for a contig without variants */
} rs_pack_extent;

#endif

/* What the annotations say of a variant. An annotation is an INFO tag or a table. It has entries,
 * such as one for each allele and transcript, and an entry has a cell for each field in use. */
#ifndef RS_INPUT_SETS_ANNOTATIONS_H
#define RS_INPUT_SETS_ANNOTATIONS_H

#include "input/sets/annotation_table.h"
#include "input/sets/expression.h"
#include "input/sets/info_header.h"

enum {
    RS_MOST_ANNOTATIONS = 32,
    RS_MOST_FIELDS = 96,
    RS_VALUE_CELL = RS_N_ROLES, /* the whole entry; the cells of named fields follow */
    RS_MOST_CELLS = RS_VALUE_CELL + 1 + RS_MOST_FIELDS,
    RS_OF_ANOTHER_ALLELE = -1
};

/* How one genotype file holds an annotation. */
typedef struct {
    const rs_info_tag *tag;
    const rs_info_tag *gene_tag;  /* ANNOVAR's Gene.refGene for ExonicFunc.refGene, or NULL */
    size_t column[RS_MOST_CELLS]; /* of each cell in an entry, from 1; 0 when it is absent */
    size_t last_column;
} rs_annotation_layout;

/* Where it cannot be told which entries are a variant's, there are several readings. */
typedef struct {
    rs_word *cell; /* entry by entry */
    int *reading;  /* to which each entry belongs, or RS_OF_ANOTHER_ALLELE */
    bool *counts;  /* for the gene at hand; the labels set it */
    size_t count, cell_capacity, reading_capacity, counts_capacity;
    int n_readings;
    bool presumed;     /* the first reading stands, and the others only raise a doubt */
    const char *doubt; /* the cause of there being several, in words that follow a variant's name */
} rs_entries;

typedef struct {
    const char *name;             /* of the tag; NULL for the table */
    rs_annotation_layout *layout; /* in each genotype file; one for the table */
    size_t n_cells;
    rs_entries entries; /* of the variant last gathered */
} rs_annotation;

typedef struct {
    size_t annotation, cell;
} rs_annotation_field;

typedef struct {
    rs_info_header *header; /* of each genotype file */
    size_t n_files;
    const char *chosen; /* the tag of --annotations, or NULL */
    rs_annotation_table table;
    rs_annotation annotation[RS_MOST_ANNOTATIONS];
    size_t count;
    rs_annotation_field field[RS_MOST_FIELDS];
    size_t n_fields;
    rs_arena storage, scratch;
    char known[RS_MESSAGE_SIZE * 3 / 4];
} rs_annotations;

/* annotations.c. `table` is a path or NULL. The strings of `file` are borrowed. */
rs_status rs_annotations_open(rs_annotations *all, const rs_info_file *file, size_t n_files,
                              const char *chosen, const char *table);

/* Each of these puts an annotation or a field in use. Every genotype file must declare it. */
rs_status rs_annotations_use_tag(rs_annotations *all, rs_word name, size_t *annotation);
rs_field_names rs_annotations_fields(rs_annotations *all);

/* For an option whose value is INFO/NAME: a tag, or else a field of one. INFO/CSQ/NAME is that
 * field. */
rs_status rs_annotations_use_info(rs_annotations *all, const char *option, const char *source,
                                  size_t *field);

/* Reads the table, once the fields are known. */
rs_status rs_annotations_finish(rs_annotations *all);

/* Whether its entries can say which gene they are about. */
bool rs_annotation_names_genes(const rs_annotation *annotation);

void rs_annotations_free(rs_annotations *all);

/* A variant, and the block that holds the others at its position. */
typedef struct {
    const rs_variants *block;
    rs_variant_keys keys;
    const rs_variant *previous; /* member of its set, or NULL */
} rs_site;

/* entries.c. Finds the entries of a variant in one annotation. */
rs_status rs_annotations_gather(rs_annotations *all, size_t annotation, rs_site site);

/* Whether the value just gathered seems to be ANNOVAR's for another allele. */
bool rs_annotations_seem_copied(const rs_annotations *all, size_t annotation, rs_site site);

/* The largest number that a field has for a variant, or NaN. Other text is left in `misfit`. */
rs_status rs_annotations_largest(rs_annotations *all, size_t field, rs_site site, double *value,
                                 rs_word *misfit);

/* The next value of a tag in the INFO of a variant; `rest` starts as all of it. */
bool rs_info_next(const rs_info_header *header, rs_word *rest, const char *tag, rs_word *value);

/* entry_alleles.c. Gives each entry its reading, by the allele that it names. */
rs_status rs_entries_assign(rs_annotations *all, rs_annotation *annotation, rs_site site);

static inline const rs_word *rs_entry(const rs_annotation *annotation, size_t entry)
{
    return annotation->entries.cell + entry * annotation->n_cells;
}

/* The alleles as the file has them, from which annotators spell theirs. */
typedef struct {
    rs_word ref, alt, alts;
    int32_t allele, n_alts;
} rs_written_alleles;
rs_written_alleles rs_alleles_as_written(const rs_variant *variant);

#endif

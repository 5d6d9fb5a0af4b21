/* Cuts an annotation of one variant into its entries. */
#include <string.h>

#include "base/memory.h"
#include "input/sets/annotations.h"

static bool next_piece(rs_word *rest, char separator, rs_word *piece)
{
    if (rest->text == NULL) {
        return false;
    }
    const char *end = memchr(rest->text, separator, rest->length);
    *piece = (rs_word){rest->text, end != NULL ? (size_t)(end - rest->text) : rest->length};
    *rest = end != NULL ? (rs_word){end + 1, rest->length - piece->length - 1} : (rs_word){0};
    return true;
}

bool rs_info_next(const rs_info_header *header, rs_word *rest, const char *tag, rs_word *value)
{
    if (header->file.only_tag != NULL) {
        *value = *rest;
        *rest = (rs_word){0};
        return value->text != NULL && strcmp(tag, header->file.only_tag) == 0;
    }
    size_t n = strlen(tag);
    for (rs_word pair; next_piece(rest, ';', &pair);) {
        if (pair.length >= n && memcmp(pair.text, tag, n) == 0 &&
            (pair.length == n || pair.text[n] == '=')) {
            n += pair.length > n;
            *value = (rs_word){pair.text + n, pair.length - n};
            return true;
        }
    }
    return false;
}

rs_written_alleles rs_alleles_as_written(const rs_variant *variant)
{
    bool recorded = variant->record.ref != NULL;
    rs_written_alleles it = {rs_word_of(recorded ? variant->record.ref : variant->ref),
                             rs_word_of(recorded ? variant->record.alt : variant->alt),
                             rs_word_of(variant->alts), variant->allele, 1};
    for (size_t i = 0; i < it.alts.length; i++) {
        it.n_alts += it.alts.text[i] == ',';
    }
    return it;
}

static rs_status add_entry(rs_annotation *it, int reading, rs_word **cell)
{
    rs_entries *entries = &it->entries;
    size_t count = entries->count + 1;
    RS_TRY(RS_RESERVE(entries->cell, entries->cell_capacity, count * it->n_cells));
    RS_TRY(RS_RESERVE(entries->reading, entries->reading_capacity, count));
    RS_TRY(RS_RESERVE(entries->counts, entries->counts_capacity, count));
    *cell = entries->cell + entries->count * it->n_cells;
    for (size_t k = 0; k < it->n_cells; k++) {
        (*cell)[k] = (rs_word){"", 0};
    }
    entries->reading[entries->count++] = reading;
    entries->n_readings = RS_MAX(entries->n_readings, reading + 1);
    return RS_OK;
}

static rs_status add_value(rs_annotation *it, int reading, rs_word value, rs_word gene)
{
    rs_word *cell = NULL;
    RS_TRY(add_entry(it, reading, &cell));
    cell[RS_VALUE_CELL] = cell[RS_ROLE_CONSEQUENCE] = value;
    cell[RS_ROLE_SYMBOL] = gene;
    return RS_OK;
}

static rs_status gather_rows(const rs_annotations *all, rs_annotation *it, rs_variant_keys keys)
{
    for (uint64_t key; rs_variant_keys_next(&keys, &key);) {
        for (uint64_t link = rs_annotation_table_find(&all->table, key); link > 0;) {
            rs_word *cell = NULL;
            RS_TRY(add_entry(it, 0, &cell));
            link = rs_annotation_table_row(&all->table, link, cell, it->n_cells);
        }
    }
    return RS_OK;
}

/* The INFO of one variant, and how its file holds the annotation. */
typedef struct {
    const rs_info_header *header;
    const rs_annotation_layout *layout;
    rs_word text;
    rs_written_alleles alleles;
} record_info;

static rs_status gather_entries(rs_annotations *all, rs_annotation *it, const record_info *info)
{
    const rs_annotation_layout *layout = info->layout;
    rs_word *field = NULL, *cell = NULL, rest = info->text, value, entry;
    RS_TRY(RS_TAKE(&all->scratch, field, layout->last_column + 1));
    while (rs_info_next(info->header, &rest, it->name, &value)) {
        while (next_piece(&value, ',', &entry)) {
            if (entry.length == 0 || rs_word_is(entry, ".")) {
                continue;
            }
            rs_word whole = entry;
            size_t count = 0;
            while (count < layout->last_column && next_piece(&entry, '|', &field[count])) {
                count++;
            }
            RS_TRY(add_entry(it, 0, &cell));
            cell[RS_VALUE_CELL] = whole;
            for (size_t k = 0; k < it->n_cells; k++) {
                if (layout->column[k] > 0 && layout->column[k] <= count) {
                    cell[k] = field[layout->column[k] - 1];
                }
            }
        }
    }
    return RS_OK;
}

static rs_status gather_flag(rs_annotation *it, const record_info *info)
{
    rs_word rest = info->text, value;
    bool set = rs_info_next(info->header, &rest, it->name, &value);
    RS_TRY(add_value(it, 0, rs_word_of(set ? it->name : ""), rs_word_of("")));
    it->entries.cell[RS_VALUE_CELL] = rs_word_of(set ? "1" : "0");
    return RS_OK;
}

static size_t count_pieces(rs_word list, char separator)
{
    size_t count = 0;
    for (rs_word piece; next_piece(&list, separator, &piece);) {
        count++;
    }
    return count;
}

static rs_status gather_by_allele(rs_annotation *it, const record_info *info, rs_word list)
{
    int32_t first = info->layout->tag->kind == RS_INFO_PER_ALT, allele = first;
    bool fits = count_pieces(list, ',') == (size_t)(info->alleles.n_alts + 1 - first);
    it->entries.doubt = "has a tag with values for other alleles than those of its record";
    for (rs_word value; next_piece(&list, ',', &value); allele++) {
        if (fits ? allele == info->alleles.allele : allele > 0) {
            RS_TRY(add_value(it, fits ? 0 : allele - 1, value, rs_word_of("")));
        }
    }
    if (!fits && allele <= info->alleles.n_alts) { /* some allele has none */
        it->entries.n_readings++;
    }
    return RS_OK;
}

static size_t count_values(const record_info *info, const char *tag)
{
    size_t count = 0;
    for (rs_word rest = info->text, value; rs_info_next(info->header, &rest, tag, &value);) {
        count++;
    }
    return count;
}

/* ANNOVAR writes a block of tags for each ALT allele, from ANNOVAR_DATE to ALLELE_END. */
static bool lies_in_block(const record_info *info, rs_word value)
{
    rs_word rest = info->text, date, end;
    bool dated = rs_info_next(info->header, &rest, "ANNOVAR_DATE", &date);
    rest = info->text;
    return rs_info_next(info->header, &rest, "ALLELE_END", &end) && value.text < end.text &&
           (dated ? value.text > date.text : info->layout->tag->any_number);
}

static rs_status gather_values(rs_annotation *it, const record_info *info, rs_word first)
{
    size_t count = count_values(info, it->name), n_alts = (size_t)info->alleles.n_alts;
    bool shared = count == 1 && (n_alts == 1 || count_values(info, "ALLELE_END") != 1 ||
                                 !lies_in_block(info, first));
    rs_word rest = info->text, genes = info->text, value, gene;
    it->entries.doubt = "has ANNOVAR's tags for other alleles than its record's, as when it is "
                        "split after it was annotated";
    for (int block = 0; rs_info_next(info->header, &rest, it->name, &value); block++) {
        if (info->layout->gene_tag == NULL ||
            !rs_info_next(info->header, &genes, info->layout->gene_tag->name, &gene)) {
            gene = rs_word_of("");
        }
        if (shared || count != n_alts || block + 1 == info->alleles.allele) {
            RS_TRY(add_value(it, shared || count == n_alts ? 0 : block, value, gene));
        }
    }
    it->entries.n_readings += !shared && count < n_alts;
    return RS_OK;
}

static rs_status gather_plain(rs_annotation *it, const record_info *info)
{
    rs_word rest = info->text, value;
    if (info->layout->tag->kind == RS_INFO_FLAG) {
        return gather_flag(it, info);
    }
    if (!rs_info_next(info->header, &rest, it->name, &value)) {
        return RS_OK;
    }
    /* ANNOVAR declares some of its repeated tags as Number=A. */
    return info->layout->tag->kind == RS_INFO_VALUES || count_values(info, it->name) > 1
               ? gather_values(it, info, value)
           : rs_word_is(value, ".") ? RS_OK
                                    : gather_by_allele(it, info, value);
}

rs_status rs_annotations_gather(rs_annotations *all, size_t annotation, rs_site site)
{
    rs_annotation *it = &all->annotation[annotation];
    const rs_variant *variant = site.keys.variant;
    it->entries.count = 0;
    it->entries.n_readings = 1;
    it->entries.presumed = false;
    if (it->name == NULL) {
        return gather_rows(all, it, site.keys);
    }
    if (variant->info == NULL) {
        return RS_OK;
    }
    record_info info = {&all->header[variant->header], &it->layout[variant->header],
                        rs_word_of(variant->info), rs_alleles_as_written(variant)};
    if (info.layout->tag->kind != RS_INFO_ENTRIES) {
        return gather_plain(it, &info);
    }
    rs_arena_clear(&all->scratch);
    RS_TRY(gather_entries(all, it, &info));
    return it->entries.count > 0 ? rs_entries_assign(all, it, site) : RS_OK;
}

/* From ANNOVAR_DATE, or else from the tag, to ALLELE_END. Empty when there is no such block. */
static rs_word block_of(const rs_annotations *all, const char *tag, const rs_variant *variant,
                        bool *dated)
{
    const rs_info_header *header = &all->header[variant->header];
    rs_word info = rs_word_of(variant->info != NULL ? variant->info : ""), rest = info, start, end;
    *dated = rs_info_next(header, &rest, "ANNOVAR_DATE", &start);
    rest = *dated ? rest : info;
    return (*dated || rs_info_next(header, &rest, tag, &start)) &&
                   rs_info_next(header, &rest, "ALLELE_END", &end)
               ? (rs_word){start.text, (size_t)(end.text - start.text)}
               : rs_word_of("");
}

/* htslib keeps only the first of a repeated key, so bcftools norm gives every allele of a record
 * the first one's block. A whole block names its change, and so is never that of a neighbour. */
bool rs_annotations_seem_copied(const rs_annotations *all, size_t annotation, rs_site site)
{
    enum { USUAL_RECORD = 50 }; /* bases */
    const rs_annotation *it = &all->annotation[annotation];
    const rs_variant *own = site.keys.variant, *other = site.previous;
    if (it->name == NULL || it->layout->tag->kind != RS_INFO_VALUES || it->entries.count != 1 ||
        other == NULL || other->contig != own->contig ||
        own->position - other->position > USUAL_RECORD || rs_alleles_as_written(own).n_alts > 1) {
        return false;
    }
    bool dated = false;
    rs_word rest = rs_entry(it, 0)[RS_VALUE_CELL], value;
    rs_word block = block_of(all, it->name, own, &dated);
    return block.length > 0 && rs_next_value(&rest, &value) &&
           rs_same_word(block, block_of(all, it->name, other, &dated)) &&
           (dated || own->position == other->position);
}

#include "input/sets/info_labels.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "base/log.h"
#include "base/memory.h"

static const char *find_in(rs_word word, const char *text)
{
    return memmem(word.text, word.length, text, strlen(text));
}

/* The value of `key`, such as "Number=", before the description of a header line. */
static rs_word header_value(rs_word line, const char *key)
{
    size_t n = strlen(key);
    for (rs_word pair; rs_word_next(&line, "<,>", &pair);) {
        if (pair.length >= n && memcmp(pair.text, key, n) == 0) {
            return (rs_word){pair.text + n, pair.length - n};
        }
    }
    return rs_word_of("");
}

static bool same_word(rs_word a, rs_word b)
{
    return a.length == b.length && (a.length == 0 || memcmp(a.text, b.text, a.length) == 0);
}

static rs_status find_header_line(const char *header, const char *tag, rs_word *line)
{
    char tags[400] = "";
    for (rs_word rest = rs_word_of(header); rs_word_next(&rest, "\n", line);) {
        rs_word id = header_value(*line, "ID=");
        if (id.length > 0 && same_word(id, rs_word_of(tag))) {
            return RS_OK;
        }
        size_t used = strlen(tags);
        if (id.length > 0 && used + id.length + 3 < sizeof tags) {
            snprintf(tags + used, sizeof tags - used, "%s%.*s", used > 0 ? ", " : "",
                     (int)id.length, id.text);
        }
    }
    return rs_fail(RS_BAD_INPUT,
                   "--annotations INFO/%s: the genotypes' header declares no such tag (it has %s); "
                   "name another, or give a file of labels",
                   tag, tags[0] != '\0' ? tags : "no INFO tags");
}

static void find_columns(rs_info_labels *info, rs_word format)
{
    static const char *const names[RS_N_FIELDS][2] = {
        {"Allele", "Allele"},          {"ALLELE_NUM", "ALLELE_NUM"},
        {"Consequence", "Annotation"}, {"IMPACT", "Annotation_Impact"},
        {"SYMBOL", "Gene_Name"},       {"Gene", "Gene_ID"},
        {"Feature", "Feature_ID"}};
    rs_word field, name;
    for (size_t column = 1; rs_word_next(&format, "|", &field); column++) {
        /* The first field follows the description's prose, and the last its closing quote. */
        rs_word last = {"", 0};
        while (rs_word_next(&field, " :'\">", &name) && (column == 1 || last.length == 0)) {
            last = name.length > 0 ? name : last;
        }
        for (size_t f = 0; f < RS_N_FIELDS; f++) {
            if (info->column[f] == 0 &&
                (rs_word_is(last, names[f][0]) || rs_word_is(last, names[f][1]))) {
                info->column[f] = column;
            }
        }
    }
}

rs_status rs_info_labels_init(rs_info_labels *info, const char *tag, const char *header)
{
    rs_word line;
    *info = (rs_info_labels){.tag = tag};
    RS_TRY(find_header_line(header, tag, &line));
    if (find_in(line, "|") != NULL) {
        find_columns(info, line);
    }
    rs_word number = header_value(line, "Number=");
    if (info->column[RS_FIELD_CONSEQUENCE] > 0 || info->column[RS_FIELD_IMPACT] > 0) {
        info->kind = RS_INFO_CONSEQUENCES;
        info->trims_alleles = find_in(line, "Annotation_Impact") == NULL;
    } else if (strcmp(tag, "CSQ") == 0 || strcmp(tag, "ANN") == 0) {
        if (find_in(line, "|") != NULL || rs_word_is(number, ".")) {
            return rs_fail(RS_BAD_INPUT,
                           "--annotations INFO/%s: its header line names no Consequence or "
                           "Annotation field; restore the line that VEP or SnpEff wrote",
                           tag);
        }
    }
    if (info->kind != RS_INFO_CONSEQUENCES) {
        info->kind = rs_word_is(header_value(line, "Type="), "Flag") ? RS_INFO_FLAG
                     : rs_word_is(number, "A")                       ? RS_INFO_PER_ALT
                     : rs_word_is(number, "R")                       ? RS_INFO_PER_ALLELE
                                                                     : RS_INFO_VALUES;
    }
    return RS_OK;
}

/* The file's own labels are not known before it is read, but a slip such as "missense" for
 * "missense_variant" shows against the Sequence Ontology terms that the programs use. */
static bool is_usual_term(const char *label)
{
    static const char *const endings[] = {
        "_variant",  "_gained",        "_lost",      "_insertion",  "_deletion",
        "_ablation", "_region",        "_expansion", "_truncation", "_elongation",
        "_fusion",   "_amplification", "_contact",   "_feature",    "_contraction"};
    size_t length = strlen(label);
    for (size_t i = 0; i < RS_LENGTH(endings); i++) {
        size_t n = strlen(endings[i]);
        if (length > n && strcmp(label + length - n, endings[i]) == 0) {
            return true;
        }
    }
    return false;
}

void rs_info_labels_check(const rs_info_labels *info, rs_masks *masks)
{
    if (info->kind == RS_INFO_FLAG) {
        rs_masks_holding(masks, rs_word_of(info->tag));
        rs_masks_warn_of_unseen(masks, "the name of the flag, which is its only label");
    }
    if (info->kind != RS_INFO_CONSEQUENCES) {
        return;
    }
    if (info->column[RS_FIELD_ALLELE] == 0 && info->column[RS_FIELD_ALLELE_NUMBER] == 0) {
        rs_warn("INFO/%s has no Allele field, so the ALT alleles of a record share its labels",
                info->tag);
    }
    if (info->column[RS_FIELD_IMPACT] > 0) {
        rs_masks_holding(masks, rs_word_of("HIGH,MODERATE,LOW,MODIFIER"));
    }
    for (size_t i = 0; i < masks->labels.count; i++) {
        masks->use[i].seen |= is_usual_term(masks->labels.name[i]);
    }
    if (strcmp(info->tag, "BCSQ") != 0) { /* bcftools shortens the terms */
        rs_masks_warn_of_unseen(masks, "a usual consequence, such as missense_variant, nor an "
                                       "impact that the tag has");
    }
}

typedef struct {
    rs_word field[RS_N_FIELDS];
} entry;

static bool next_entry(const rs_info_labels *info, rs_word *entries, entry *it)
{
    rs_word rest, field;
    if (!rs_word_next(entries, ",", &rest)) {
        return false;
    }
    size_t last = 0;
    for (size_t f = 0; f < RS_N_FIELDS; f++) {
        it->field[f] = (rs_word){"", 0};
        last = RS_MAX(last, info->column[f]);
    }
    for (size_t column = 1; column <= last && rs_word_next(&rest, "|", &field); column++) {
        for (size_t f = 0; f < RS_N_FIELDS; f++) {
            if (info->column[f] == column) {
                it->field[f] = field;
            }
        }
    }
    return true;
}

static rs_word without_version(rs_word id)
{
    const char *dot = memrchr(id.text, '.', id.length);
    return dot != NULL ? (rs_word){id.text, (size_t)(dot - id.text)} : id;
}

/* A set may be named by symbol, gene ID or transcript ID, or as SYMBOL(ID). */
static bool is_of_set(const entry *it, const char *set)
{
    for (rs_word rest = rs_word_of(set), name; rs_word_next(&rest, "()", &name);) {
        bool ensembl = name.length > 3 && strncmp(name.text, "ENS", 3) == 0;
        for (size_t f = RS_FIELD_SYMBOL; f < RS_N_FIELDS && name.length > 0; f++) {
            rs_word id = it->field[f];
            if (same_word(name, id) || ((ensembl || f == RS_FIELD_TRANSCRIPT) && id.length > 0 &&
                                        same_word(without_version(name), without_version(id)))) {
                return true;
            }
        }
    }
    return false;
}

static rs_word skip_bases(rs_word allele, size_t count)
{
    return allele.length > count ? (rs_word){allele.text + count, allele.length - count}
                                 : rs_word_of("-");
}

/* VEP drops the first base when the record has an indel and all its alleles start alike. */
static size_t bases_vep_drops(const rs_variant *variant)
{
    bool indel = false;
    for (rs_word rest = rs_word_of(variant->alts), alt; rs_word_next(&rest, ",", &alt);) {
        if (!rs_word_is(alt, "*")) {
            if (alt.length == 0 || alt.text[0] != variant->ref[0]) {
                return 0;
            }
            indel |= alt.length != strlen(variant->ref);
        }
    }
    return indel;
}

/* The ways in which an entry can name an ALT allele, in order of trust. A record that was split or
 * joined after annotation keeps the spellings of its old shape. */
typedef enum { BY_NUMBER, AS_ANNOTATED, AS_IN_VCF, MINIMAL, N_NAMINGS } naming;

static rs_word spell(const rs_info_labels *info, const rs_variant *variant, rs_word alt, naming how)
{
    if (how == AS_IN_VCF || !info->trims_alleles || rs_word_is(alt, "*")) {
        return alt;
    }
    if (how == AS_ANNOTATED) {
        return skip_bases(alt, bases_vep_drops(variant));
    }
    rs_change change =
        rs_change_trim((rs_change){0, variant->ref, alt.text, strlen(variant->ref), alt.length});
    rs_word ref = {change.ref, change.ref_length};
    size_t shared = 0;
    alt = (rs_word){change.alt, change.alt_length};
    while (shared < RS_MIN(ref.length, alt.length) && ref.text[shared] == alt.text[shared]) {
        shared++;
    }
    return skip_bases(alt, shared);
}

/* Whether a spelling of lesser trust could also mean another ALT allele of the record. */
static bool is_contested(const rs_info_labels *info, const rs_variant *variant, rs_word spelling,
                         naming how)
{
    rs_word rest = rs_word_of(variant->alts), alt;
    for (int32_t allele = 1; how > AS_ANNOTATED && rs_word_next(&rest, ",", &alt); allele++) {
        for (naming other = AS_ANNOTATED; other <= how && allele != variant->allele; other++) {
            if (same_word(spell(info, variant, alt, other), spelling)) {
                return true;
            }
        }
    }
    return false;
}

typedef struct {
    bool any_of_set;    /* some entry, of whatever allele, is about the set's gene */
    int64_t n_numbered; /* the largest allele number */
    bool matched[2];    /* indexed by whether the entries are about the set's gene */
    uint64_t bits[2];
} tally;

static tally tally_entries(const rs_info_labels *info, const rs_variant *variant, const char *set,
                           rs_masks *masks, naming how, rs_word spelling)
{
    /* VEP calls a symbolic allele by its type, such as "deletion". */
    bool any_allele = how != BY_NUMBER && (info->column[RS_FIELD_ALLELE] == 0 ||
                                           (variant->alt[0] == '<' && !strchr(variant->alts, ',')));
    tally result = {0};
    entry it;
    for (rs_word entries = rs_word_of(variant->info); next_entry(info, &entries, &it);) {
        int64_t number = 0;
        bool own = is_of_set(&it, set);
        rs_parse_position(it.field[RS_FIELD_ALLELE_NUMBER], &number);
        result.any_of_set |= own;
        result.n_numbered = RS_MAX(result.n_numbered, number);
        if (how == BY_NUMBER ? number == variant->allele
                             : any_allele || same_word(it.field[RS_FIELD_ALLELE], spelling)) {
            result.matched[own] = true;
            result.bits[own] |= rs_masks_holding(masks, it.field[RS_FIELD_CONSEQUENCE]) |
                                rs_masks_holding(masks, it.field[RS_FIELD_IMPACT]);
        }
    }
    return result;
}

static bool consequence_masks(const rs_info_labels *info, const rs_variant *variant,
                              const char *set, rs_masks *masks, uint64_t *bits)
{
    rs_variant written = *variant;
    if (variant->record.ref != NULL) {
        written.ref = variant->record.ref;
        written.alt = variant->record.alt;
        variant = &written;
    }
    int64_t n_alts = 1;
    for (const char *c = variant->alts; *c != '\0'; c++) {
        n_alts += *c == ',';
    }
    naming how = info->column[RS_FIELD_ALLELE_NUMBER] > 0 ? BY_NUMBER : AS_ANNOTATED;
    for (; how < N_NAMINGS; how++) {
        rs_word spelling = spell(info, variant, rs_word_of(variant->alt), how);
        if (is_contested(info, variant, spelling, how)) {
            continue;
        }
        tally result = tally_entries(info, variant, set, masks, how, spelling);
        bool stale = how == BY_NUMBER && (result.n_numbered > n_alts || result.n_numbered == 0);
        if (!stale && (how == BY_NUMBER || result.matched[0] || result.matched[1])) {
            *bits = result.bits[result.any_of_set];
            return result.matched[result.any_of_set];
        }
    }
    return false;
}

bool rs_info_labels_masks(const rs_info_labels *info, const rs_variant *variant, const char *set,
                          rs_masks *masks, uint64_t *bits)
{
    *bits = 0;
    if (variant->info == NULL || strcmp(variant->info, ".") == 0) {
        return false;
    }
    if (info->kind == RS_INFO_CONSEQUENCES) {
        return consequence_masks(info, variant, set, masks, bits);
    }
    rs_word labels = rs_word_of(info->kind == RS_INFO_FLAG ? info->tag : variant->info);
    if (info->kind == RS_INFO_PER_ALT || info->kind == RS_INFO_PER_ALLELE) {
        rs_word rest = labels;
        for (int32_t i = info->kind == RS_INFO_PER_ALT; i <= variant->allele; i++) {
            if (!rs_word_next(&rest, ",", &labels)) {
                return false;
            }
        }
    }
    *bits = rs_masks_holding(masks, labels);
    return labels.length > 0 && !rs_word_is(labels, ".");
}

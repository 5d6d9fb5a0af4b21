/* Which entries of VEP or SnpEff are about a variant's own allele.
 *
 * An entry spells its allele, and perhaps numbers it, as the record was when it was annotated.
 * Splitting copies all the entries to each new record, and normalising then trims the alleles. So
 * the entries are tried against the record itself, then against the record that its neighbours
 * would make together, and last against every record that it could have come from. */
#include <string.h>
#include <strings.h>

#include "base/memory.h"
#include "input/sets/annotations.h"

/* One allele that the entries name. */
typedef struct {
    rs_word spelling;
    int64_t number;  /* 0 when the entries have none */
    bool impossible; /* its consequences cannot be those of the variant */
    bool of_indel;   /* they are those of an indel */
    bool chosen;
    int reading;
} named_allele;

typedef struct {
    const rs_annotations *all;
    const rs_annotation *annotation;
    const rs_annotation_layout *layout;
    rs_site site;
    rs_written_alleles own;
    named_allele *named;
    size_t count;
    bool uncertain; /* the variant may be none of those that are chosen */
} assignment;

/* An allele with bases added at its end, and perhaps some dropped from its start. */
typedef struct {
    rs_word head, tail;
} spelling;

typedef enum { AS_VEP_DOES, AS_IN_VCF, MINIMAL, N_NAMINGS } naming;

static rs_word skip_bases(rs_word allele, size_t count)
{
    count = RS_MIN(count, allele.length);
    return (rs_word){allele.text + count, allele.length - count};
}

static bool starts_with(rs_word word, rs_word start)
{
    return word.length >= start.length &&
           (start.length == 0 || strncasecmp(word.text, start.text, start.length) == 0);
}

static bool spells(rs_word word, spelling allele)
{
    return word.length == allele.head.length + allele.tail.length &&
           starts_with(word, allele.head) &&
           starts_with(skip_bases(word, allele.head.length), allele.tail);
}

static bool shares_first_base(rs_word ref, rs_word alt)
{
    return alt.length > 0 && starts_with(ref, (rs_word){alt.text, 1});
}

/* VEP drops the first base when the record has an indel and all its alleles start alike. */
static size_t bases_vep_drops(rs_written_alleles record)
{
    bool indel = false;
    for (rs_word alt; rs_word_next(&record.alts, ",", &alt);) {
        if (!rs_word_is(alt, "*")) {
            if (!shares_first_base(record.ref, alt)) {
                return 0;
            }
            indel |= alt.length != record.ref.length;
        }
    }
    return indel;
}

static bool is_named(const assignment *task, rs_word word, rs_word alt, naming how)
{
    rs_word ref = task->own.ref;
    size_t dropped = 0;
    if (how == AS_VEP_DOES && task->layout->tag->trims_alleles) {
        dropped = bases_vep_drops(task->own);
    } else if (how == MINIMAL && task->layout->tag->trims_alleles) {
        rs_change change =
            rs_change_trim((rs_change){0, ref.text, alt.text, ref.length, alt.length});
        ref = (rs_word){change.ref, change.ref_length};
        alt = (rs_word){change.alt, change.alt_length};
        while (dropped < ref.length &&
               shares_first_base(skip_bases(ref, dropped), skip_bases(alt, dropped))) {
            dropped++;
        }
    }
    return spells(word, (spelling){skip_bases(alt, dropped), {"", 0}});
}

/* How many of the record's ALT alleles a word could stand for. */
static int count_named(const assignment *task, rs_word word, naming how)
{
    int count = 0;
    for (rs_word rest = task->own.alts, alt; rs_word_next(&rest, ",", &alt);) {
        count += !rs_word_is(alt, "*") && is_named(task, word, alt, how);
    }
    return count;
}

static bool number_fits(const assignment *task, const named_allele *named)
{
    rs_word rest = task->own.alts, alt = {"", 0};
    if (named->number < 1 || named->number > task->own.n_alts) {
        return false;
    }
    for (int64_t k = 0; k < named->number; k++) {
        rs_word_next(&rest, ",", &alt);
    }
    /* VEP calls a symbolic allele by its type, such as "deletion". */
    bool fits = task->layout->column[RS_ROLE_ALLELE] == 0 || starts_with(alt, rs_word_of("<"));
    for (naming how = AS_VEP_DOES; how < N_NAMINGS; how++) {
        fits |= is_named(task, named->spelling, alt, how);
    }
    return fits;
}

static bool choose_by_number(assignment *task)
{
    for (size_t k = 0; k < task->count; k++) {
        if (!number_fits(task, &task->named[k])) {
            return false;
        }
        task->named[k].chosen = task->named[k].number == task->own.allele;
    }
    return true;
}

static bool choose_by_spelling(assignment *task, naming how)
{
    bool contested = false;
    for (named_allele *it = task->named; it < task->named + task->count; it++) {
        int count = count_named(task, it->spelling, how);
        if (count == 0) {
            return false;
        }
        it->chosen = is_named(task, it->spelling, task->own.alt, how);
        contested |= it->chosen && count > 1;
    }
    task->uncertain = contested;
    return true;
}

static rs_word value_in(const assignment *task, const rs_variant *variant)
{
    rs_word value = {"", 0}, rest = variant->info != NULL ? rs_word_of(variant->info) : value;
    rs_info_next(&task->all->header[variant->header], &rest, task->annotation->name, &value);
    return value;
}

/* Steps through the variants at this position that have the very same entries, itself included.
 * Those at other positions are not always in the block, and no result may depend on that. */
static const rs_variant *next_sibling(const assignment *task, const rs_variant *it)
{
    const rs_variants *block = task->site.block;
    const rs_variant *own = task->site.keys.variant;
    it = it != NULL ? it + 1 : block->variant + rs_variants_find(block, own->contig, own->position);
    for (; it < block->variant + block->count && it->contig == own->contig &&
           it->position == own->position;
         it++) {
        if (it == own || rs_same_word(value_in(task, it), value_in(task, own))) {
            return it;
        }
    }
    return NULL;
}

/* The joined record has the longest REF, and each ALT is padded to match. */
static bool join_siblings(const assignment *task, rs_word *ref, size_t *dropped)
{
    bool alike = true, indel = false;
    size_t count = 0;
    *ref = task->own.ref;
    for (const rs_variant *it = NULL; (it = next_sibling(task, it)) != NULL; count++) {
        rs_written_alleles its = rs_alleles_as_written(it);
        if (!starts_with(*ref, its.ref) && !starts_with(its.ref, *ref)) {
            return false;
        }
        *ref = its.ref.length > ref->length ? its.ref : *ref;
        alike &= shares_first_base(its.ref, its.alt);
        indel |= its.alt.length != its.ref.length;
    }
    *dropped = alike && indel && task->layout->tag->trims_alleles;
    return count > 1;
}

static bool choose_by_siblings(assignment *task)
{
    rs_word ref;
    size_t dropped = 0;
    if (!join_siblings(task, &ref, &dropped)) {
        return false;
    }
    for (named_allele *named = task->named; named < task->named + task->count; named++) {
        const rs_variant *it = NULL;
        while ((it = next_sibling(task, it)) != NULL) {
            rs_written_alleles its = rs_alleles_as_written(it);
            if (spells(named->spelling,
                       (spelling){skip_bases(its.alt, dropped), skip_bases(ref, its.ref.length)})) {
                break;
            }
        }
        if (it == NULL) {
            return false;
        }
        named->chosen = it == task->site.keys.variant;
    }
    return true;
}

static bool holds_bases(rs_word word, rs_word bases)
{
    while (word.length > bases.length && !starts_with(word, bases)) {
        word = skip_bases(word, 1);
    }
    return starts_with(word, bases);
}

/* Alleles that still share their last base have not been trimmed, so they had no further tail.
 * A substitution may have lost bases in front too, and an indel may have moved and changed its own.
 */
static void choose_possible(assignment *task)
{
    rs_word ref = task->own.ref, alt = task->own.alt;
    bool trimmed =
        RS_MIN(ref.length, alt.length) < 2 ||
        !shares_first_base(skip_bases(ref, ref.length - 1), skip_bases(alt, alt.length - 1));
    bool may_drop = task->layout->tag->trims_alleles && shares_first_base(ref, alt);
    for (named_allele *it = task->named; it < task->named + task->count; it++) {
        bool exact = false;
        bool padded =
            trimmed && (ref.length == alt.length ? holds_bases : starts_with)(it->spelling, alt);
        for (naming how = AS_VEP_DOES; how < N_NAMINGS; how++) {
            exact |= is_named(task, it->spelling, alt, how);
        }
        if (may_drop) {
            exact |= spells(it->spelling, (spelling){skip_bases(alt, 1), {"", 0}});
            padded |= trimmed && starts_with(it->spelling, skip_bases(alt, 1));
        }
        padded |= trimmed && it->of_indel && task->count > 1;
        it->chosen =
            (exact || padded || task->layout->column[RS_ROLE_ALLELE] == 0) && !it->impossible;
        /* One entry alone may have been picked for another allele. */
        task->uncertain |= it->chosen && !exact && task->count == 1;
    }
}

/* Entries may fit by chance when they were written for only some alleles of a record. */
static void doubt_impossible(assignment *task)
{
    for (const named_allele *it = task->named; it < task->named + task->count; it++) {
        if (it->chosen && it->impossible) {
            task->uncertain |= task->own.n_alts > 1
                                   ? task->count < (size_t)task->own.n_alts
                                   : next_sibling(task, next_sibling(task, NULL)) != NULL;
        }
    }
}

static void choose(assignment *task)
{
    if (choose_by_number(task)) {
        if (task->own.n_alts == 1) {
            doubt_impossible(task);
        }
        return;
    }
    for (naming how = AS_VEP_DOES; how < N_NAMINGS && task->layout->column[RS_ROLE_ALLELE] > 0;
         how++) {
        if (choose_by_spelling(task, how)) {
            doubt_impossible(task);
            return;
        }
    }
    if (task->layout->column[RS_ROLE_ALLELE] == 0 || !choose_by_siblings(task)) {
        choose_possible(task);
    }
}

static bool mentions(rs_word terms, const char *text)
{
    return memmem(terms.text, terms.length, text, strlen(text)) != NULL;
}

static bool is_of_indel(rs_word terms)
{
    return mentions(terms, "frameshift") || mentions(terms, "inframe");
}

/* A change in length rules some consequences out, unless it crosses the edge of an exon. */
static bool is_impossible(rs_written_alleles own, rs_word terms)
{
    size_t change = RS_MAX(own.ref.length, own.alt.length) - RS_MIN(own.ref.length, own.alt.length);
    if (change == 0) {
        return is_of_indel(terms);
    }
    if (mentions(terms, "splice_donor") || mentions(terms, "splice_acceptor")) {
        return false;
    }
    if (change % 3 == 0 ? mentions(terms, "frameshift") : mentions(terms, "inframe")) {
        return true;
    }
    return rs_word_is(terms, "missense_variant") || rs_word_is(terms, "synonymous_variant");
}

/* Leaves in each entry's reading the place of its allele in the list. */
static void list_alleles(assignment *task, rs_entries *entries)
{
    for (size_t e = 0; e < entries->count; e++) {
        const rs_word *cell = rs_entry(task->annotation, e);
        named_allele it = {
            .spelling = skip_bases(cell[RS_ROLE_ALLELE], rs_word_is(cell[RS_ROLE_ALLELE], "-"))};
        entries->reading[e] = RS_OF_ANOTHER_ALLELE;
        if (rs_word_is(it.spelling, "*")) {
            continue;
        }
        rs_parse_position(cell[RS_ROLE_ALLELE_NUMBER], &it.number);
        size_t k = 0;
        while (k < task->count && (task->named[k].number != it.number ||
                                   !rs_same_word(task->named[k].spelling, it.spelling))) {
            k++;
        }
        if (k == task->count) {
            task->named[task->count++] = it;
        }
        task->named[k].impossible |= is_impossible(task->own, cell[RS_ROLE_CONSEQUENCE]);
        task->named[k].of_indel |= is_of_indel(cell[RS_ROLE_CONSEQUENCE]);
        entries->reading[e] = (int)k;
    }
}

static void number_readings(const assignment *task, rs_entries *entries)
{
    bool any = false;
    for (size_t k = 0; k < task->count; k++) {
        any |= task->named[k].chosen;
    }
    /* With none of its own, the first reading is empty, and the others say whether that matters. */
    entries->presumed = !any;
    entries->n_readings = !any || task->uncertain;
    for (named_allele *it = task->named; it < task->named + task->count; it++) {
        it->reading = it->chosen || !any ? entries->n_readings++ : RS_OF_ANOTHER_ALLELE;
    }
    for (size_t e = 0; e < entries->count; e++) {
        if (entries->reading[e] != RS_OF_ANOTHER_ALLELE) {
            entries->reading[e] = task->named[entries->reading[e]].reading;
        }
    }
    entries->doubt = any ? "cannot be told from the other alleles of its entries, as when a record "
                           "is split after it was annotated"
                         : "has entries for other alleles only, as when one is picked for a "
                           "record, or records are split or joined after they were annotated";
}

rs_status rs_entries_assign(rs_annotations *all, rs_annotation *annotation, rs_site site)
{
    assignment task = {.all = all,
                       .annotation = annotation,
                       .layout = &annotation->layout[site.keys.variant->header],
                       .site = site,
                       .own = rs_alleles_as_written(site.keys.variant)};
    const size_t *column = task.layout->column;
    if ((column[RS_ROLE_ALLELE] == 0 && column[RS_ROLE_ALLELE_NUMBER] == 0) ||
        (task.own.n_alts == 1 && starts_with(task.own.alt, rs_word_of("<")))) {
        return RS_OK;
    }
    RS_TRY(RS_TAKE(&all->scratch, task.named, annotation->entries.count));
    list_alleles(&task, &annotation->entries);
    choose(&task);
    number_readings(&task, &annotation->entries);
    return RS_OK;
}

/* The masks of one variant in one set, from the entries that are about its allele and its gene. */
#include "input/sets/labeller.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/memory.h"

static rs_word without_version(rs_word id)
{
    const char *dot = memrchr(id.text, '.', id.length);
    return dot != NULL ? (rs_word){id.text, (size_t)(dot - id.text)} : id;
}

/* SpliceAI may be given genes that are named SYMBOL---ID---TRANSCRIPT. */
static bool lists_name(rs_word list, rs_word name, bool versioned)
{
    for (rs_word value; rs_next_value(&list, &value);) {
        while (value.length > 0) {
            const char *end = memmem(value.text, value.length, "---", 3);
            rs_word id = {value.text, end != NULL ? (size_t)(end - value.text) : value.length};
            if (rs_same_word(name, id) ||
                (versioned && rs_same_word(without_version(name), without_version(id)))) {
                return true;
            }
            value = end != NULL ? (rs_word){end + 3, value.length - id.length - 3} : (rs_word){0};
        }
    }
    return false;
}

/* A set may be named by symbol, gene ID or transcript ID, or as SYMBOL(ID). */
static bool has_name(const rs_word *cell, const char *set)
{
    for (rs_word rest = rs_word_of(set), name; rs_word_next(&rest, "()", &name);) {
        bool ensembl = name.length > 3 && strncmp(name.text, "ENS", 3) == 0;
        for (size_t f = RS_ROLE_SYMBOL; f < RS_N_ROLES && name.length > 0; f++) {
            if (lists_name(cell[f], name, ensembl || f == RS_ROLE_TRANSCRIPT)) {
                return true;
            }
        }
    }
    return false;
}

static bool is_of_gene(const rs_word *cell, const rs_gene *gene)
{
    return has_name(cell, gene->name) || (gene->id != NULL && has_name(cell, gene->id));
}

static bool is_of_some_gene(const rs_word *cell)
{
    rs_word symbol = cell[RS_ROLE_SYMBOL], id = cell[RS_ROLE_GENE], value;
    return rs_next_value(&symbol, &value) || rs_next_value(&id, &value);
}

static bool is_of_one_among(const rs_word *cell, const rs_names *genes)
{
    char name[RS_KEY_SIZE];
    for (size_t f = RS_ROLE_SYMBOL; f <= RS_ROLE_GENE; f++) {
        snprintf(name, sizeof name, "%.*s", (int)RS_MIN(cell[f].length, sizeof name), cell[f].text);
        if (rs_names_find(genes, name, NULL)) {
            return true;
        }
    }
    return false;
}

/* Lets the entries about the gene count, and says whether there are any. */
static bool count_own(rs_annotation *it, const rs_gene *gene)
{
    bool any = false;
    for (size_t e = 0; e < it->entries.count; e++) {
        any |= it->entries.counts[e] = is_of_gene(rs_entry(it, e), gene);
    }
    return any;
}

/* For a record with no entry about the gene. Says whether one about another gene counts. */
static bool count_others(rs_annotation *it, const rs_gene *gene, bool named)
{
    bool borrowed = false;
    for (size_t e = 0; e < it->entries.count; e++) {
        const rs_word *cell = rs_entry(it, e);
        bool of_gene = is_of_some_gene(cell);
        it->entries.counts[e] =
            !of_gene || (!named && (gene->genes == NULL || !is_of_one_among(cell, gene->genes)));
        borrowed |= of_gene && it->entries.counts[e];
    }
    return borrowed;
}

/* One reading of each annotation, and then one entry of each at a time. */
typedef struct {
    rs_labeller *labeller;
    int reading[RS_MOST_ANNOTATIONS];
    const rs_word *entry[RS_MOST_ANNOTATIONS]; /* NULL where there is none */
    rs_word misfit;
    size_t rule; /* the first that has held */
    uint64_t masks;
    bool labelled;
} trial;

static void take_values(trial *run)
{
    for (size_t f = RS_ROLE_CONSEQUENCE; f <= RS_ROLE_IMPACT && run->entry[0] != NULL; f++) {
        rs_word labels = run->entry[0][f];
        run->labelled |= labels.length > 0 && !rs_word_is(labels, ".");
        run->masks |= rs_masks_holding(run->labeller->masks, labels);
    }
}

static void try_entries(trial *run)
{
    const rs_labeller *labeller = run->labeller;
    rs_word value[RS_MOST_FIELDS];
    for (size_t f = 0; f < labeller->annotations.n_fields; f++) {
        rs_annotation_field field = labeller->annotations.field[f];
        const rs_word *entry = run->entry[field.annotation];
        value[f] = entry != NULL ? entry[field.cell] : (rs_word){"", 0};
    }
    if (labeller->transcripts.count > 0 &&
        !rs_expression_holds(&labeller->transcripts, value, &run->misfit)) {
        return;
    }
    if (labeller->n_rules == 0) {
        take_values(run);
    }
    for (size_t r = 0; r < run->rule; r++) {
        if (rs_expression_holds(&labeller->rule[r].condition, value, &run->misfit)) {
            run->rule = r;
            run->masks = labeller->rule[r].masks;
            run->labelled = true;
            break;
        }
    }
}

/* NOLINTNEXTLINE(misc-no-recursion): one level for each annotation */
static void choose_entry(trial *run, size_t a)
{
    if (a == run->labeller->n_labelling) {
        try_entries(run);
        return;
    }
    const rs_annotation *it = &run->labeller->annotations.annotation[a];
    run->entry[a] = NULL;
    for (size_t e = 0; e < it->entries.count; e++) {
        if (it->entries.counts[e] && it->entries.reading[e] == run->reading[a]) {
            run->entry[a] = rs_entry(it, e);
            choose_entry(run, a + 1);
        }
    }
    if (run->entry[a] == NULL) {
        choose_entry(run, a + 1);
    }
}

static uint64_t masks_by(trial *run)
{
    run->rule = run->labeller->n_rules;
    run->masks = 0;
    run->labelled = false;
    choose_entry(run, 0);
    return run->labelled ? run->masks : run->labeller->masks->of_unlabelled;
}

/* A variant is in the masks on which all readings agree. */
static void weigh_readings(trial *run, rs_labelling *result)
{
    uint64_t first = result->masks;
    for (size_t a = 0; a < run->labeller->n_labelling; a++) {
        const rs_entries *entries = &run->labeller->annotations.annotation[a].entries;
        for (run->reading[a] = 1; run->reading[a] < entries->n_readings; run->reading[a]++) {
            uint64_t masks = masks_by(run);
            result->masks &= entries->presumed ? first : masks;
            result->doubt = masks != first ? entries->doubt : result->doubt;
        }
        run->reading[a] = 0;
    }
}

rs_status rs_labeller_label(rs_labeller *labeller, rs_site site, const rs_gene *gene,
                            rs_labelling *labelling)
{
    bool borrowed = false, copied = false;
    for (size_t a = 0; a < labeller->n_labelling; a++) {
        rs_annotation *it = &labeller->annotations.annotation[a];
        RS_TRY(rs_annotations_gather(&labeller->annotations, a, site));
        borrowed |= !count_own(it, gene) && count_others(it, gene, gene->named_by >> a & 1) &&
                    gene->named_by == 0;
        copied |= rs_annotations_seem_copied(&labeller->annotations, a, site);
    }
    trial run = {.labeller = labeller};
    *labelling = (rs_labelling){masks_by(&run), NULL};
    if (run.misfit.text != NULL) {
        snprintf(labeller->misfit, sizeof labeller->misfit,
                 "has \"%.*s\" where --label needs a number", (int)RS_MIN(run.misfit.length, 40),
                 run.misfit.text);
        labelling->doubt = labeller->misfit;
    } else if (copied) {
        labelling->doubt =
            "has the very tags from ANNOVAR that its neighbour has, as when a record "
            "is split after it was annotated";
    } else if (borrowed && gene->may_be_gene && run.masks != 0) {
        labelling->doubt = "takes the labels of every gene, since no entry names its set";
    }
    weigh_readings(&run, labelling);
    return RS_OK;
}

uint32_t rs_labeller_naming(const rs_labeller *labeller)
{
    uint32_t bits = 0;
    for (size_t a = 0; a < labeller->n_labelling; a++) {
        bits |= (uint32_t)rs_annotation_names_genes(&labeller->annotations.annotation[a]) << a;
    }
    return bits;
}

rs_status rs_labeller_look_for(rs_labeller *labeller, rs_site site, rs_gene *gene)
{
    uint32_t wanted = rs_labeller_naming(labeller) & ~gene->named_by;
    for (size_t a = 0; a < labeller->n_labelling; a++) {
        if (wanted >> a & 1) {
            RS_TRY(rs_annotations_gather(&labeller->annotations, a, site));
            gene->named_by |= (uint32_t)count_own(&labeller->annotations.annotation[a], gene) << a;
        }
    }
    return RS_OK;
}

rs_status rs_labeller_claims(rs_labeller *labeller, rs_site site, const rs_gene *gene,
                             bool *claimed)
{
    trial run = {.labeller = labeller};
    bool named = false;
    for (size_t a = 0; a < labeller->n_labelling; a++) {
        rs_annotation *it = &labeller->annotations.annotation[a];
        RS_TRY(rs_annotations_gather(&labeller->annotations, a, site));
        if (count_own(it, gene)) {
            named = true;
        } else {
            count_others(it, gene, true);
        }
    }
    if (named) {
        masks_by(&run);
    }
    *claimed = run.masks != 0;
    return RS_OK;
}

rs_status rs_labeller_frequency(rs_labeller *labeller, rs_site site, double *frequency)
{
    rs_word misfit = {0};
    RS_TRY(rs_annotations_largest(&labeller->annotations, labeller->frequency, site, frequency,
                                  &misfit));
    if (misfit.text != NULL || *frequency < 0 || *frequency > 1) {
        return rs_fail(RS_BAD_INPUT, "--frequencies: its value is not a number from 0 to 1");
    }
    return RS_OK;
}

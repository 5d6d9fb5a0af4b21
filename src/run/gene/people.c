#include "run/gene/people.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include "base/log.h"
#include "base/memory.h"
#include "parallel/world.h"
#include "run/export/drafts.h"
#include "run/gene/inspection.h"

enum { VARIANTS, CARRIERS, BURDEN, BED, BIM, FAM, N_FILES };

static const struct {
    const char *word, *suffix, *start;
} FILES[N_FILES] = {
    {"variants", ".variants.tsv",
     "set\tmask\tmax_maf\tvariant\tid\tminor_allele\tlabel\tweight\tmaf\tmac\n"},
    {"carriers", ".carriers.tsv", "IID\tset\tvariant\tlabel\tmasks\tcopies\ttrait\tvalue\n"},
    {"burden", ".burden.tsv", "IID\tset\tmask\tmax_maf\talleles\tweighted\n"},
    {"plink", ".bed", "\x6c\x1b\x01"},
    {"plink", ".bim", ""},
    {"plink", ".fam", ""}};

typedef struct {
    const rs_people_options *options;
    bool wanted[N_FILES];
    rs_draft file[N_FILES];
    rs_buffer text[N_FILES]; /* of the present set */
    size_t n_sets, n_subsets;
} people_writer;

typedef struct {
    const rs_group_test *test;
    const rs_subset *subset;
    const char *mask;
    double max_maf;
    const rs_variant_words *words; /* of each of the test's variants */
} listed_subset;

static const char *sample_name(const rs_group_test *test, size_t sample)
{
    return test->scanner->phenotypes.samples->name[test->group->cohort.genotyped[sample]];
}

static const char *or_na(const char *text)
{
    return text[0] != '\0' && strcmp(text, ".") != 0 ? text : "NA";
}

static rs_status put_variants(rs_buffer *text, const listed_subset *listed)
{
    rs_coding variants = listed->subset->variants;
    for (size_t a = 0; a < variants.columns.count; a++) {
        size_t j = variants.columns.column[a];
        const rs_allele *allele = &listed->test->scanner->carriers.allele[j];
        const rs_variant *variant = listed->test->variant[j];
        RS_TRY(rs_buffer_printf(
            text, "%s\t%s\t%.8g\t%s\t%s\t%s\t%s\t%.8g\t%.8g\t%.8g\n", listed->test->set->name,
            listed->mask, listed->max_maf, listed->words[j].name, or_na(variant->id),
            allele->flipped ? variant->ref : variant->alt, or_na(listed->words[j].label),
            variants.weight[a], allele->maf, rs_allele_count(allele)));
    }
    return RS_OK;
}

static rs_status put_carriers(rs_buffer *text, const rs_group_test *test, size_t j,
                              rs_variant_words words)
{
    const rs_carriers *carriers = &test->scanner->carriers;
    const rs_trait_model *trait = test->scanner->models.trait;
    const rs_carrier *carrier = carriers->carrier + carriers->allele[j].first;
    for (const rs_carrier *end = carrier + carriers->allele[j].n_carriers; carrier < end;
         carrier++) {
        if (rs_copies_of(carrier) > 0) {
            RS_TRY(rs_buffer_printf(
                text, "%s\t%s\t%s\t%s\t%s\t%.6g\t%s\t%.10g\n", sample_name(test, carrier->sample),
                test->set->name, words.name, or_na(words.label), words.masks, carrier->count,
                trait->source->column.name, trait->model.trait[carrier->sample]));
        }
    }
    return RS_OK;
}

/* Each person's alleles, their weighted sum, and their whole copies. */
typedef struct {
    double *alleles, *weighted;
    unsigned *copies;
} burdens;

static rs_status sum_burdens(burdens *sums, const listed_subset *listed)
{
    rs_scanner *scanner = listed->test->scanner;
    rs_coding variants = listed->subset->variants;
    size_t n = listed->test->group->cohort.n;
    RS_TRY(RS_TAKE_ZEROS(&scanner->scratch, sums->alleles, n));
    RS_TRY(RS_TAKE_ZEROS(&scanner->scratch, sums->weighted, n));
    RS_TRY(RS_TAKE_ZEROS(&scanner->scratch, sums->copies, n));
    for (size_t a = 0; a < variants.columns.count; a++) {
        const rs_allele *allele = &scanner->carriers.allele[variants.columns.column[a]];
        const rs_carrier *carrier = scanner->carriers.carrier + allele->first;
        for (const rs_carrier *end = carrier + allele->n_carriers; carrier < end; carrier++) {
            double count = carrier->imputed ? 0 : carrier->count;
            sums->alleles[carrier->sample] += count;
            sums->weighted[carrier->sample] += variants.weight[a] * count;
            sums->copies[carrier->sample] += (unsigned)rs_copies_of(carrier);
        }
    }
    return RS_OK;
}

static rs_status put_burdens(rs_buffer *text, const listed_subset *listed, burdens sums)
{
    for (size_t i = 0; i < listed->test->group->cohort.n; i++) {
        if (sums.alleles[i] > 0) {
            RS_TRY(rs_buffer_printf(text, "%s\t%s\t%s\t%.8g\t%.6g\t%.8g\n",
                                    sample_name(listed->test, i), listed->test->set->name,
                                    listed->mask, listed->max_maf, sums.alleles[i],
                                    sums.weighted[i]));
        }
    }
    return RS_OK;
}

static rs_status put_genotypes(people_writer *writer, const listed_subset *listed, burdens sums)
{
    static const unsigned code_of_copies[] = {3, 2, 0};
    const rs_set *set = listed->test->set;
    size_t n = listed->test->group->cohort.n;
    for (size_t first = 0; first < n; first += 4) {
        unsigned char byte = 0;
        for (size_t i = first; i < RS_MIN(first + 4, n); i++) {
            byte |= (unsigned char)(code_of_copies[RS_MIN(sums.copies[i], 2)] << 2 * (i - first));
        }
        RS_TRY(RS_PUT(&writer->text[BED], byte));
    }
    rs_buffer *text = &writer->text[BIM];
    size_t start = text->size;
    RS_TRY(rs_buffer_printf(text, "%s\t%s.%s.%g\t0\t%" PRId64 "\tmask\tref\n",
                            set->chrom != NULL ? set->chrom : "0", set->name, listed->mask,
                            listed->max_maf, set->start));
    for (char *c = text->data + start; (c = strchr(c, ' ')) != NULL;) {
        *c = '_';
    }
    return RS_OK;
}

static rs_status put_samples(rs_buffer *text, const rs_group_test *test)
{
    for (size_t i = 0; i < test->group->cohort.n; i++) {
        const char *name = sample_name(test, i);
        if (strpbrk(name, " \t") != NULL) {
            return rs_fail(RS_BAD_INPUT,
                           "PLINK's files cannot hold the sample ID \"%s\", which has a "
                           "space; write the burden as a table",
                           name);
        }
        RS_TRY(rs_buffer_printf(text, "%s\t%s\t0\t0\t0\t-9\n", name, name));
    }
    return RS_OK;
}

static bool is_chosen(const rs_people_options *options, const listed_subset *listed)
{
    bool by_mask = options->masks.count == 0, by_limit = options->max_maf.count == 0;
    for (size_t k = 0; k < options->masks.count; k++) {
        by_mask |= strcmp(options->masks.item[k], listed->mask) == 0;
    }
    for (size_t k = 0; k < options->max_maf.count; k++) {
        by_limit |= fabs(options->max_maf.item[k] / listed->max_maf - 1) < 1e-6;
    }
    return by_mask && by_limit && listed->subset->n_variants > 0;
}

static rs_status put_subset(people_writer *writer, const listed_subset *listed)
{
    rs_arena *scratch = &listed->test->scanner->scratch;
    rs_arena_mark mark = rs_arena_save(scratch);
    burdens sums = {0};
    writer->n_subsets++;
    RS_TRY(writer->wanted[VARIANTS] ? put_variants(&writer->text[VARIANTS], listed) : RS_OK);
    if (writer->wanted[BURDEN] || writer->wanted[BED]) {
        RS_TRY(sum_burdens(&sums, listed));
        RS_TRY(writer->wanted[BURDEN] ? put_burdens(&writer->text[BURDEN], listed, sums) : RS_OK);
        RS_TRY(writer->wanted[BED] ? put_genotypes(writer, listed, sums) : RS_OK);
    }
    rs_arena_release(scratch, mark);
    return RS_OK;
}

static rs_status flush(people_writer *writer)
{
    for (int f = 0; f < N_FILES; f++) {
        if (writer->text[f].size > 0) {
            RS_TRY(rs_draft_write(&writer->file[f], writer->text[f].data, writer->text[f].size));
        }
        writer->text[f].size = 0;
    }
    return RS_OK;
}

static rs_status write_set(void *context, rs_group_test *test)
{
    people_writer *writer = context;
    rs_scanner *scanner = test->scanner;
    const rs_subset_rules *rules = &scanner->test_plan.rules;
    rs_variant_words *words = NULL;
    bool *listed_once = NULL;
    RS_TRY(RS_TAKE(&scanner->scratch, words, test->m));
    RS_TRY(RS_TAKE_ZEROS(&scanner->scratch, listed_once, test->m));
    RS_TRY(writer->n_sets++ == 0 && writer->wanted[FAM] ? put_samples(&writer->text[FAM], test)
                                                        : RS_OK);
    for (size_t j = 0; j < test->m; j++) {
        RS_TRY(rs_inspected_variant(&words[j], test, j, &scanner->scratch));
    }
    for (size_t s = 0; s < test->analysis.n_subsets; s++) {
        listed_subset listed = {test, &test->analysis.subset[s],
                                rs_sets_masks(scanner->sets)->name[s / rules->n_limits],
                                rs_subset_limit_of(rules, s, (double)test->group->cohort.n).max_maf,
                                words};
        if (is_chosen(writer->options, &listed)) {
            RS_TRY(put_subset(writer, &listed));
            for (size_t a = 0; a < listed.subset->n_variants; a++) {
                listed_once[listed.subset->variants.columns.column[a]] = true;
            }
        }
    }
    for (size_t j = 0; j < test->m && writer->wanted[CARRIERS]; j++) {
        RS_TRY(listed_once[j] ? put_carriers(&writer->text[CARRIERS], test, j, words[j]) : RS_OK);
    }
    return flush(writer);
}

static rs_status choose_files(people_writer *writer)
{
    rs_list words = writer->options->write;
    for (size_t k = 0; k < words.count; k++) {
        bool known = false;
        for (int f = 0; f < N_FILES; f++) {
            bool named = strcmp(words.item[k], FILES[f].word) == 0;
            known |= named;
            writer->wanted[f] |= named && rs_world_is_master();
        }
        if (!known) {
            return rs_fail(RS_BAD_INPUT,
                           "--write: '%s' is not one of variants, carriers, burden and plink",
                           words.item[k]);
        }
    }
    return RS_OK;
}

static rs_status open_file(people_writer *writer, int f)
{
    char suffix[32];
    rs_draft *file = &writer->file[f];
    snprintf(suffix, sizeof suffix, "%s%s", FILES[f].suffix,
             writer->options->gzip && f < BED ? ".gz" : "");
    RS_TRY(rs_draft_claim(file, writer->options->out, suffix, writer->options->force));
    mode_t usual = umask(S_IRWXG | S_IRWXO);
    rs_status status = rs_draft_open(file);
    umask(usual);
    RS_TRY(status);
    return rs_draft_write(file, FILES[f].start, strlen(FILES[f].start));
}

static rs_status open_files(people_writer *writer)
{
    RS_TRY(choose_files(writer));
    for (int f = 0; f < N_FILES; f++) {
        RS_TRY(writer->wanted[f] ? open_file(writer, f) : RS_OK);
    }
    return RS_OK;
}

static rs_status publish(people_writer *writer)
{
    if (writer->n_subsets == 0) {
        return rs_fail(RS_BAD_INPUT, "no variant is in those sets, masks and limits");
    }
    for (int f = 0; f < N_FILES; f++) {
        RS_TRY(writer->wanted[f] ? rs_draft_close(&writer->file[f]) : RS_OK);
    }
    for (int f = 0; f < N_FILES; f++) {
        if (writer->wanted[f]) {
            RS_TRY(rs_draft_publish(&writer->file[f]));
            rs_note("wrote %s", writer->file[f].path.data);
        }
    }
    rs_note("these files hold personal data, so only you can read them");
    return RS_OK;
}

rs_status rs_write_people(const rs_scan_options *scan, const rs_people_options *options)
{
    people_writer writer = {.options = options};
    rs_status status = RS_OK;
    RS_STEP(rs_world_agree(open_files(&writer)));
    RS_STEP(rs_inspect(&(rs_inspection){scan, options->sets, write_set, &writer}));
    RS_STEP(publish(&writer));
done:
    for (int f = 0; f < N_FILES; f++) {
        rs_draft_free(&writer.file[f]);
        rs_buffer_free(&writer.text[f]);
    }
    return status;
}

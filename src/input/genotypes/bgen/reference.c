#include "input/genotypes/bgen/reference.h"

#include <math.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

#include "base/log.h"
#include "base/memory.h"
#include "input/text.h"

enum { SAMPLED_SITES = 1024, SAMPLED_FREQUENCIES = 36, ENOUGH_NAMES = 200 };
enum { MOST_SILENT_LINES = 10000, CHROM_SIZE = 64 };

typedef struct {
    size_t count[2]; /* for the first allele as REF, and for the last */
    const char *what;
    const char *path; /* in which they were found, or "" */
} votes;

static size_t total(const votes *cast)
{
    return cast->count[0] + cast->count[1];
}

static bool says_last(const votes *cast)
{
    return cast->count[1] > cast->count[0];
}

/* Names that put their alleles in alphabetical order split about evenly. */
static bool names_tell(const votes *cast)
{
    return total(cast) > 0 && 10 * cast->count[says_last(cast)] >= 9 * total(cast);
}

/* Three in four agree, and lead by three standard deviations of a fair coin. */
static bool frequencies_tell(const votes *cast)
{
    size_t most = cast->count[says_last(cast)], lead = 2 * most - total(cast);
    return total(cast) > 0 && 4 * most >= 3 * total(cast) && lead * lead >= 9 * total(cast);
}

typedef struct {
    const char *text;
    size_t length;
} part;

/* Four parts in a row, as in chr1:100:A:G, 1:100_A/G and DRAGEN:chr1:100:A:G. */
typedef struct {
    part chrom, position, ref, alt;
} spelling;

static bool is_made_of(part word, const char *letters)
{
    return word.length > 0 && strspn(word.text, letters) >= word.length;
}

/* Finds the next name in the text that spells a position and two alleles. */
static bool next_spelling(const char **text, spelling *name)
{
    static const char bases[] = "ACGTNacgtn";
    for (*name = (spelling){0}; **text != '\0';) {
        part word = {*text, strcspn(*text, ":_/- \t,;")};
        char joint = word.text[word.length];
        *text += word.length + (joint != '\0');
        *name = (spelling){name->position, name->ref, name->alt, word};
        if (name->chrom.length > 0 && name->position.length <= 10 &&
            is_made_of(name->position, "0123456789") && is_made_of(name->ref, bases) &&
            is_made_of(name->alt, bases)) {
            return true;
        }
        if (strchr(":_/-", joint) == NULL) {
            *name = (spelling){0};
        }
    }
    return false;
}

static bool is_allele(part word, const char *allele)
{
    return strlen(allele) == word.length && strncasecmp(word.text, allele, word.length) == 0;
}

static void vote(const spelling *name, const rs_variant *variant, votes *cast)
{
    cast->count[0] += is_allele(name->ref, variant->ref) && is_allele(name->alt, variant->alts);
    cast->count[1] += is_allele(name->ref, variant->alts) && is_allele(name->alt, variant->ref);
}

typedef struct {
    rs_source *source;
    rs_variants sites; /* a sample from all over the file */
    rs_variants here;  /* scratch */
} inquiry;

/* A fault of the file waits until a set needs that variant. */
static rs_status read_place(inquiry *state, rs_interval place, rs_read_depth depth,
                            rs_variants *variants)
{
    size_t before = variants->count;
    rs_status status = state->source->operations->read(state->source, &place, 1, depth, variants);
    variants->count = status == RS_OK ? variants->count : before;
    return status == RS_BAD_INPUT ? RS_OK : status;
}

static rs_status sample_sites(inquiry *state, const rs_stretches *index)
{
    size_t stride = RS_MAX(index->n_records / SAMPLED_SITES, 1);
    for (size_t i = 0; i < index->count && state->sites.count < 4 * SAMPLED_SITES; i += stride) {
        const rs_stretch *stretch = &index->stretch[i];
        RS_TRY(read_place(state, (rs_interval){stretch->contig, stretch->first, stretch->last},
                          RS_READ_SITES, &state->sites));
    }
    return RS_OK;
}

static void ask_ids(const inquiry *state, votes *cast)
{
    *cast = (votes){.what = "variant IDs", .path = ""};
    for (size_t i = 0; i < state->sites.count; i++) {
        const char *id = state->sites.variant[i].id;
        spelling name;
        if (next_spelling(&id, &name)) {
            vote(&name, &state->sites.variant[i], cast);
        }
    }
}

static rs_status look_up(inquiry *state, const spelling *name, votes *cast)
{
    const rs_names *contigs = &state->source->contigs;
    char chrom[CHROM_SIZE] = "";
    memcpy(chrom, name->chrom.text, RS_MIN(name->chrom.length, sizeof chrom - 1));
    int64_t position = strtoll(name->position.text, NULL, 10);
    rs_variants_clear(&state->here);
    for (size_t k = 0; k < contigs->count; k++) {
        if (rs_contig_compare(chrom, contigs->name[k]) == 0) {
            RS_TRY(read_place(state, (rs_interval){(int32_t)k, position, position}, RS_READ_SITES,
                              &state->here));
        }
    }
    for (size_t i = 0; i < state->here.count; i++) {
        vote(name, &state->here.variant[i], cast);
    }
    return RS_OK;
}

/* A pipe can be read only once, and a file's faults are for its own reader to report. */
static rs_status ask_list(inquiry *state, const char *path, votes *cast)
{
    rs_status status = RS_OK;
    rs_text *text = NULL;
    struct stat about;
    *cast = (votes){.what = "names in ", .path = path};
    if (path == NULL || stat(path, &about) != 0 || !S_ISREG(about.st_mode)) {
        return RS_OK;
    }
    RS_STEP(rs_text_open(&text, path));
    for (size_t silent = 0, length = 0; silent < MOST_SILENT_LINES && total(cast) < ENOUGH_NAMES;
         silent++) {
        char *line = NULL;
        RS_STEP(rs_text_next(text, &line, &length));
        if (line == NULL) {
            break;
        }
        spelling name;
        for (const char *rest = line; total(cast) < ENOUGH_NAMES && next_spelling(&rest, &name);) {
            RS_STEP(look_up(state, &name, cast));
            silent = 0;
        }
    }
done:
    rs_text_close(text);
    return status == RS_BAD_INPUT ? RS_OK : status;
}

static void vote_by_frequency(const rs_variants *block, const rs_variant *variant, size_t n_samples,
                              votes *cast)
{
    double copies = 0, n_called = (double)n_samples;
    for (size_t k = 0; k < variant->n_calls; k++) {
        float dosage = block->call[variant->first_call + k].dosage;
        n_called -= isnan(dosage) != 0;
        copies += isnan(dosage) ? 0 : dosage;
    }
    cast->count[0] += copies < n_called;
    cast->count[1] += copies > n_called;
}

static rs_status ask_frequencies(inquiry *state, votes *cast)
{
    const rs_variants *sites = &state->sites;
    size_t stride = (sites->count + SAMPLED_FREQUENCIES - 1) / SAMPLED_FREQUENCIES;
    *cast = (votes){.what = "variants, taking the commoner allele", .path = ""};
    for (size_t i = 0; i < sites->count; i += stride) {
        const rs_variant *site = &sites->variant[i];
        rs_variants_clear(&state->here);
        if (strchr(site->alts, ',') == NULL) {
            RS_TRY(read_place(state, (rs_interval){site->contig, site->position, site->position},
                              RS_READ_CALLS, &state->here));
        }
        if (state->here.count > 0 && strchr(state->here.variant->alts, ',') == NULL) {
            vote_by_frequency(&state->here, state->here.variant, state->source->samples.count,
                              cast);
        }
    }
    return RS_OK;
}

/* Leaves no votes when nothing tells. */
static rs_status gather(inquiry *state, const rs_genotype_options *options, votes *cast)
{
    ask_ids(state, cast);
    for (size_t i = 0; i < RS_LENGTH(options->variant_lists) && !names_tell(cast); i++) {
        RS_TRY(ask_list(state, options->variant_lists[i], cast));
    }
    if (!names_tell(cast)) {
        RS_TRY(ask_frequencies(state, cast));
        *cast = frequencies_tell(cast) ? *cast : (votes){0};
    }
    return RS_OK;
}

static void explain(const char *path, int given, const votes *cast)
{
    const char *side = says_last(cast) ? "last" : "first";
    size_t most = cast->count[says_last(cast)];
    if (given == RS_REF_UNKNOWN && total(cast) == 0) {
        rs_warn(
            "%s does not show which allele is REF, so the first is taken, as UK Biobank has it; "
            "give --bgen-ref first or --bgen-ref last to decide",
            path);
    } else if (given == RS_REF_UNKNOWN) {
        rs_note("%s: REF is taken to be the %s allele, by %zu of %zu %s%s; --bgen-ref decides "
                "otherwise",
                path, side, most, total(cast), cast->what, cast->path);
    } else if (total(cast) > 0 && (given == RS_REF_LAST) != says_last(cast)) {
        rs_warn(
            "%s is read with --bgen-ref %s, but REF seems to be the %s allele, by %zu of %zu %s%s",
            path, says_last(cast) ? "first" : "last", side, most, total(cast), cast->what,
            cast->path);
    }
}

rs_status rs_bgen_choose_ref(rs_source *source, const rs_stretches *index,
                             const rs_genotype_options *options, bool *ref_last)
{
    int given = options->bgen_ref;
    rs_status status = RS_OK;
    inquiry state = {.source = source};
    votes cast = {0};
    RS_STEP(sample_sites(&state, index));
    RS_STEP(gather(&state, options, &cast));
    explain(source->path, given, &cast);
    *ref_last = given != RS_REF_UNKNOWN ? given == RS_REF_LAST : says_last(&cast);
done:
    rs_variants_free(&state.sites);
    rs_variants_free(&state.here);
    return status;
}

#include "input/genotypes/genotypes.h"

#include <inttypes.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

#include "base/limits.h"
#include "base/memory.h"
#include "input/genotypes/source.h"

typedef struct {
    rs_source *source;
    /* Both are NULL when the file has its samples in the first file's order. */
    uint32_t *sample; /* the joint number of each of its samples */
    bool *male;       /* in its own order */
} genotype_file;

/* One file's share of a chromosome. */
typedef struct {
    genotype_file *file;
    const char *name;
    rs_interval extent; /* with the file's own number for the contig */
} contig_part;

struct rs_genotypes {
    genotype_file *file;
    size_t n_files;
    rs_contigs contigs;
    contig_part *part;  /* by contig, then by file */
    size_t *first_part; /* of each contig, and one past the last */
    rs_interval *local; /* scratch: intervals in one file's numbering */
    size_t local_capacity;
    rs_arena arena;
};

static rs_status match_samples(rs_genotypes *genotypes, genotype_file *file)
{
    const rs_source *first = genotypes->file[0].source, *source = file->source;
    size_t count = source->samples.count;
    bool same_order = count == first->samples.count;
    for (size_t i = 0; same_order && i < count; i++) {
        same_order = strcmp(source->samples.name[i], first->samples.name[i]) == 0;
    }
    if (same_order) {
        return RS_OK;
    }
    const rs_source *larger = count >= first->samples.count ? source : first;
    const rs_source *other = larger == source ? first : source;
    RS_TRY(RS_TAKE(&genotypes->arena, file->sample, larger->samples.count));
    RS_TRY(RS_TAKE(&genotypes->arena, file->male, count));
    for (size_t i = 0; i < larger->samples.count; i++) {
        size_t joint = 0;
        if (!rs_names_find(&other->samples, larger->samples.name[i], &joint)) {
            return rs_fail(RS_BAD_INPUT,
                           "genotype files must hold the same samples, but %s is in %s and not in "
                           "%s; scan them one at a time",
                           larger->samples.name[i], larger->path, other->path);
        }
        file->sample[i] = (uint32_t)joint;
    }
    return RS_OK;
}

static rs_status refuse_repeats(rs_list paths, rs_arena *arena)
{
    struct stat *about = NULL;
    RS_TRY(RS_TAKE_ZEROS(arena, about, paths.count));
    for (size_t i = 0; i < paths.count; i++) {
        bool exists = stat(paths.item[i], &about[i]) == 0;
        for (size_t k = 0; exists && k < i; k++) {
            if (about[k].st_dev == about[i].st_dev && about[k].st_ino == about[i].st_ino) {
                return rs_fail(RS_BAD_INPUT, "%s and %s are the same file; give it once",
                               paths.item[k], paths.item[i]);
            }
        }
    }
    return RS_OK;
}

static int compare_parts(const void *first, const void *second)
{
    const contig_part *a = first, *b = second;
    int order = rs_contig_compare(a->name, b->name);
    if (order == 0) {
        order = (a->file > b->file) - (a->file < b->file);
    }
    return order != 0 ? order : a->extent.contig - b->extent.contig;
}

static rs_status join_contigs(rs_genotypes *genotypes)
{
    size_t n_parts = 0;
    for (size_t i = 0; i < genotypes->n_files; i++) {
        n_parts += genotypes->file[i].source->contigs.count;
    }
    RS_TRY(RS_TAKE(&genotypes->arena, genotypes->part, n_parts + 1));
    RS_TRY(RS_TAKE_ZEROS(&genotypes->arena, genotypes->first_part, n_parts + 1));
    contig_part *part = genotypes->part;
    for (size_t i = 0; i < genotypes->n_files; i++) {
        const rs_source *source = genotypes->file[i].source;
        for (size_t k = 0; k < source->contigs.count; k++, part++) {
            *part = (contig_part){&genotypes->file[i], source->contigs.name[k],
                                  source->operations->extent(source, (int32_t)k)};
            part->extent.contig = (int32_t)k;
        }
    }
    qsort(genotypes->part, n_parts, sizeof *part, compare_parts);
    for (size_t i = 0; i < n_parts; i++) {
        int32_t contig = 0;
        RS_TRY(rs_contigs_add(&genotypes->contigs, genotypes->part[i].name, &contig));
        genotypes->first_part[contig + 1] = i + 1;
    }
    return RS_OK;
}

static rs_status open_files(rs_genotypes *genotypes, rs_list paths,
                            const rs_genotype_options *options)
{
    if (paths.count == 0) {
        return rs_fail(RS_BAD_INPUT, "no genotype file was given; name one with --geno");
    }
    RS_TRY(refuse_repeats(paths, &genotypes->arena));
    RS_TRY(RS_TAKE_ZEROS(&genotypes->arena, genotypes->file, paths.count));
    for (size_t i = 0; i < paths.count; i++) {
        genotype_file *file = &genotypes->file[i];
        RS_TRY(rs_source_open(&file->source, paths.item[i], options));
        genotypes->n_files++;
        if (file->source->samples.count > RS_MAX_SAMPLES) {
            return rs_fail(RS_BAD_INPUT, "%s has %zu samples, and the limit is %d", paths.item[i],
                           file->source->samples.count, RS_MAX_SAMPLES);
        }
        RS_TRY(match_samples(genotypes, file));
    }
    return join_contigs(genotypes);
}

rs_status rs_genotypes_open(rs_genotypes **genotypes, rs_list paths,
                            const rs_genotype_options *options)
{
    RS_TRY(RS_NEW(*genotypes, 1));
    rs_status status = open_files(*genotypes, paths, options);
    if (status != RS_OK) {
        rs_genotypes_close(*genotypes);
        *genotypes = NULL;
    }
    return status;
}

rs_status rs_genotypes_adopt(rs_genotypes **genotypes, rs_source *source)
{
    rs_status status = RS_OK;
    RS_STEP(RS_NEW(*genotypes, 1));
    RS_STEP(RS_TAKE_ZEROS(&(*genotypes)->arena, (*genotypes)->file, 1));
    (*genotypes)->file[(*genotypes)->n_files++].source = source;
    source = NULL;
    RS_STEP(join_contigs(*genotypes));
    return RS_OK;
done:
    if (source != NULL) {
        source->operations->close(source);
    }
    rs_genotypes_close(*genotypes);
    *genotypes = NULL;
    return status;
}

const rs_names *rs_genotypes_samples(const rs_genotypes *genotypes)
{
    return &genotypes->file[0].source->samples;
}

const rs_contigs *rs_genotypes_contigs(const rs_genotypes *genotypes)
{
    return &genotypes->contigs;
}

const char *rs_genotypes_chrom(const rs_genotypes *genotypes, const rs_variant *variant)
{
    return genotypes->contigs.spelling.name[variant->contig];
}

const char *rs_genotypes_info_header(const rs_genotypes *genotypes)
{
    const char *header = genotypes->file[0].source->info_header;
    return header != NULL ? header : "";
}

void rs_genotypes_set_males(rs_genotypes *genotypes, const bool *male)
{
    for (size_t i = 0; i < genotypes->n_files; i++) {
        genotype_file *file = &genotypes->file[i];
        file->source->male = male;
        if (male != NULL && file->sample != NULL) {
            for (size_t k = 0; k < file->source->samples.count; k++) {
                file->male[k] = male[file->sample[k]];
            }
            file->source->male = file->male;
        }
    }
}

uint64_t rs_genotypes_unsexed_calls(const rs_genotypes *genotypes)
{
    uint64_t count = 0;
    for (size_t i = 0; i < genotypes->n_files; i++) {
        count += genotypes->file[i].source->unsexed_calls;
    }
    return count;
}

/* The parts of a contig end before `*end`. A number that is no contig's has none. */
static const contig_part *parts_of(const rs_genotypes *genotypes, int32_t contig,
                                   const contig_part **end)
{
    bool known = contig >= 0 && (size_t)contig < genotypes->contigs.keys.count;
    *end = genotypes->part + (known ? genotypes->first_part[contig + 1] : 0);
    return genotypes->part + (known ? genotypes->first_part[contig] : 0);
}

rs_interval rs_genotypes_extent(const rs_genotypes *genotypes, int32_t contig)
{
    rs_interval extent = {contig, INT64_MAX, 0};
    for (const contig_part *end, *part = parts_of(genotypes, contig, &end); part < end; part++) {
        extent.start = RS_MIN(extent.start, part->extent.start);
        extent.end = RS_MAX(extent.end, part->extent.end);
    }
    return extent;
}

rs_read_cost rs_genotypes_cost(rs_genotypes *genotypes, rs_interval interval)
{
    rs_read_cost total = {0};
    const contig_part *end = NULL;
    for (const contig_part *part = parts_of(genotypes, interval.contig, &end); part < end; part++) {
        rs_source *source = part->file->source;
        interval.contig = part->extent.contig;
        rs_read_cost cost = source->operations->cost(source, interval);
        total.seconds += cost.seconds;
        total.variants += cost.variants;
    }
    return total;
}

static int compare_calls(const void *first, const void *second)
{
    return (int)((const rs_call *)first)->sample - (int)((const rs_call *)second)->sample;
}

/* Gives the samples of the variants from `first` on their joint numbers. */
static rs_status renumber_samples(const genotype_file *file, rs_variants *variants, size_t first)
{
    size_t n_samples = file->source->samples.count;
    const uint64_t *own_map = NULL;
    uint64_t *joint_map = NULL;
    for (size_t i = first; i < variants->count; i++) {
        rs_variant *variant = &variants->variant[i];
        if (variant->n_calls > 0) {
            rs_call *call = variants->call + variant->first_call;
            for (size_t k = 0; k < variant->n_calls; k++) {
                call[k].sample = file->sample[call[k].sample];
            }
            qsort(call, variant->n_calls, sizeof *call, compare_calls);
        }
        if (variant->haploid != NULL && variant->haploid != own_map) {
            own_map = variant->haploid;
            RS_TRY(RS_TAKE_ZEROS(&variants->storage, joint_map, (n_samples + 63) / 64));
            for (size_t k = 0; k < n_samples; k++) {
                uint32_t joint = file->sample[k];
                joint_map[joint / 64] |= (uint64_t)rs_bit(own_map, k) << (joint % 64);
            }
        }
        variant->haploid = variant->haploid != NULL ? joint_map : NULL;
    }
    return RS_OK;
}

/* Fails if a variant that `part` gave is among the earlier ones from `from` on. */
static rs_status refuse_duplicate(const contig_part *part, const rs_variant *variant,
                                  const rs_variant *from, const rs_variant *end)
{
    for (; from < end && from->position == variant->position; from++) {
        if (strcasecmp(from->ref, variant->ref) == 0 && strcasecmp(from->alt, variant->alt) == 0) {
            return rs_fail(RS_BAD_INPUT,
                           "%s: the variant %s:%" PRId64 " %s>%s is also in an earlier genotype "
                           "file, and would count twice; give files that do not overlap, or join "
                           "them with: bcftools concat -a -D",
                           part->file->source->path, part->name, variant->position, variant->ref,
                           variant->alt);
        }
    }
    return RS_OK;
}

/* Merges the variants that `part` gave, from `middle` on, with those from `first` up to there. */
static rs_status merge_part(const contig_part *part, rs_variants *variants, size_t first,
                            size_t middle)
{
    if (first == middle || middle == variants->count) {
        return RS_OK;
    }
    rs_variant *all = variants->variant, *earlier = NULL;
    for (size_t i = middle, k = first; i < variants->count; i++) {
        while (k < middle && all[k].position < all[i].position) {
            k++;
        }
        RS_TRY(refuse_duplicate(part, &all[i], &all[k], &all[middle]));
    }
    size_t n_earlier = middle - first;
    RS_TRY(RS_NEW(earlier, n_earlier));
    memcpy(earlier, all + first, n_earlier * sizeof *earlier);
    for (size_t k = 0; k < n_earlier;) {
        bool later = middle < variants->count && all[middle].position < earlier[k].position;
        all[first++] = later ? all[middle++] : earlier[k++];
    }
    free(earlier);
    return RS_OK;
}

static rs_status read_contig(rs_genotypes *genotypes, const rs_interval *intervals, size_t count,
                             rs_read_depth depth, rs_variants *variants)
{
    int32_t contig = intervals[0].contig;
    size_t first = variants->count;
    RS_TRY(RS_RESERVE(genotypes->local, genotypes->local_capacity, count));
    for (const contig_part *end, *part = parts_of(genotypes, contig, &end); part < end; part++) {
        rs_source *source = part->file->source;
        size_t middle = variants->count;
        for (size_t i = 0; i < count; i++) {
            genotypes->local[i] = intervals[i];
            genotypes->local[i].contig = part->extent.contig;
        }
        RS_TRY(source->operations->read(source, genotypes->local, count, depth, variants));
        for (size_t i = middle; i < variants->count; i++) {
            variants->variant[i].contig = contig;
        }
        if (part->file->sample != NULL) {
            RS_TRY(renumber_samples(part->file, variants, middle));
        }
        RS_TRY(merge_part(part, variants, first, middle));
    }
    return RS_OK;
}

rs_status rs_genotypes_read(rs_genotypes *genotypes, const rs_interval *intervals, size_t count,
                            rs_read_depth depth, rs_variants *variants)
{
    for (size_t first = 0, end = 0; first < count; first = end) {
        while (end < count && intervals[end].contig == intervals[first].contig) {
            end++;
        }
        RS_TRY(read_contig(genotypes, intervals + first, end - first, depth, variants));
    }
    return RS_OK;
}

rs_status rs_genotypes_slide(rs_genotypes *genotypes, const rs_interval *intervals, size_t count,
                             rs_variants *variants)
{
    rs_interval held = variants->tail;
    if (count == 0 || held.end == 0 || intervals->contig != held.contig ||
        intervals->start < held.start || intervals->start > held.end) {
        rs_variants_clear(variants);
        RS_TRY(rs_genotypes_read(genotypes, intervals, count, RS_READ_CALLS, variants));
        variants->tail = count > 0 ? intervals[count - 1] : (rs_interval){0};
        return RS_OK;
    }
    held.start = intervals->start;
    RS_TRY(rs_variants_keep_from(variants, rs_variants_find(variants, held.contig, held.start),
                                 rs_genotypes_samples(genotypes)->count));
    size_t i = 0;
    for (; i < count && intervals[i].contig == held.contig && intervals[i].start <= held.end; i++) {
        rs_interval rest = {held.contig, held.end + 1, intervals[i].end};
        if (rest.start <= rest.end) {
            RS_TRY(rs_genotypes_read(genotypes, &rest, 1, RS_READ_CALLS, variants));
            held.end = rest.end;
        }
    }
    RS_TRY(rs_genotypes_read(genotypes, intervals + i, count - i, RS_READ_CALLS, variants));
    variants->tail = i < count ? intervals[count - 1] : held;
    return RS_OK;
}

rs_status rs_genotypes_fingerprint(rs_genotypes *genotypes, size_t file, uint64_t *digest)
{
    rs_source *source = genotypes->file[file].source;
    return source->operations->fingerprint(source, digest);
}

void rs_genotypes_close(rs_genotypes *genotypes)
{
    if (genotypes == NULL) {
        return;
    }
    for (size_t i = 0; i < genotypes->n_files; i++) {
        genotypes->file[i].source->operations->close(genotypes->file[i].source);
    }
    rs_contigs_free(&genotypes->contigs);
    rs_arena_free(&genotypes->arena);
    free(genotypes->local);
    free(genotypes);
}

#include "input/genotypes/files.h"

#include <stdio.h>
#include <sys/stat.h>

#include "base/limits.h"
#include "base/log.h"
#include "base/memory.h"

/* A file for each human chromosome is few. */
enum { FEW_FILES = 32, OPEN_AMONG_MANY = 8 };

/* Files that share less are of other cohorts, or one is of males alone. */
static const double LEAST_SHARED = 0.9;

static void forget_numbers(rs_genotype_file *file)
{
    free(file->sample);
    free(file->male);
    file->sample = NULL;
    file->male = NULL;
}

static void close_file(rs_genotype_file *file)
{
    if (file->source != NULL) {
        if (file->borrows_names) {
            file->source->samples = (rs_names){0};
        }
        file->source->operations->close(file->source);
    }
    file->source = NULL;
    file->borrows_names = false;
    forget_numbers(file);
}

static void make_room(rs_genotype_files *files)
{
    rs_genotype_file *oldest = NULL;
    size_t n_open = 0;
    for (rs_genotype_file *it = files->file; files->many && it < files->file + files->count; it++) {
        if (it->source != NULL) {
            oldest = oldest == NULL || it->last_use < oldest->last_use ? it : oldest;
            n_open++;
        }
    }
    if (n_open >= OPEN_AMONG_MANY) {
        close_file(oldest);
    }
}

static void share_names(rs_genotype_files *files, rs_genotype_file *file)
{
    rs_names *own = &file->source->samples;
    if (files->n_holding == NULL) {
        files->of_first = *own;
        file->borrows_names = true;
        return;
    }
    file->borrows_names = own->count == files->of_first.count;
    for (size_t i = 0; file->borrows_names && i < own->count; i++) {
        file->borrows_names = strcmp(own->name[i], files->of_first.name[i]) == 0;
    }
    if (file->borrows_names) {
        rs_names_free(own);
        *own = files->of_first;
    }
}

static rs_status open_file(rs_genotype_files *files, rs_genotype_file *file, rs_log_level least)
{
    make_room(files);
    rs_log_level usual = rs_log_only_from(least);
    rs_status status = rs_source_open(&file->source, file->given, files->options);
    rs_log_only_from(usual);
    RS_TRY(status);
    share_names(files, file);
    file->last_use = ++files->n_uses;
    return RS_OK;
}

static void pass_on_males(const rs_genotype_files *files, rs_genotype_file *file)
{
    file->source->male = files->male;
    if (files->male != NULL && file->sample != NULL) {
        for (size_t i = 0; i < file->n_samples; i++) {
            file->male[i] = file->sample[i] != RS_NO_SAMPLE && files->male[file->sample[i]];
        }
        file->source->male = file->male;
    }
}

static rs_status number_samples(rs_genotype_files *files, rs_genotype_file *file)
{
    if (!file->borrows_names || files->samples != &files->of_first) {
        RS_TRY(RS_NEW(file->sample, file->n_samples));
        RS_TRY(RS_NEW(file->male, file->n_samples));
        file->in_order = true;
        for (size_t i = 0, next = 0, joint = 0; i < file->n_samples; i++) {
            bool kept = rs_names_find(files->samples, file->source->samples.name[i], &joint);
            file->sample[i] = kept ? (uint32_t)joint : RS_NO_SAMPLE;
            file->in_order &= !kept || joint == next++;
        }
    }
    pass_on_males(files, file);
    return RS_OK;
}

static rs_status keep_text(rs_genotype_files *files, const char *text, const char **copy)
{
    return rs_arena_string(&files->arena, text, strlen(text), copy);
}

static rs_status describe_contigs(rs_genotype_files *files, rs_genotype_file *file)
{
    rs_source *source = file->source;
    file->n_contigs = source->contigs.count;
    RS_TRY(RS_TAKE_ZEROS(&files->arena, file->contig, file->n_contigs));
    for (size_t k = 0; k < file->n_contigs; k++) {
        rs_file_contig *contig = &file->contig[k];
        RS_TRY(keep_text(files, source->contigs.name[k], &contig->name));
        contig->extent = source->operations->extent(source, (int32_t)k);
        contig->extent.contig = (int32_t)k;
        RS_TRY(files->many
                   ? rs_cost_curve_measure(&contig->costs, source, contig->extent, &files->arena)
                   : RS_OK);
    }
    return RS_OK;
}

static rs_status number_headers(rs_genotype_files *files, rs_genotype_file *file)
{
    const rs_source *source = file->source;
    const char *text = source->info_header != NULL ? source->info_header : "";
    RS_TRY(RS_TAKE(&files->arena, file->header, 1 + source->n_further_headers));
    for (size_t k = 0; k <= source->n_further_headers; k++, text += strlen(text) + 1) {
        size_t count = files->headers.count;
        RS_TRY(RS_RESERVE(files->header_path, files->header_capacity, count + 1));
        RS_TRY(rs_names_intern(&files->headers, text, &file->header[k]));
        files->header_path[count] = file->path;
    }
    return RS_OK;
}

/* Counts the file for each sample of the first that it has, and takes their sexes from it. */
static rs_status meet_samples(rs_genotype_files *files, const rs_genotype_file *file)
{
    const rs_source *source = file->source;
    if (file->n_samples > RS_MAX_SAMPLES) {
        return rs_fail(RS_BAD_INPUT, "%s has %zu samples, and the limit is %d", file->path,
                       file->n_samples, RS_MAX_SAMPLES);
    }
    if (files->n_holding == NULL) {
        RS_TRY(RS_TAKE_ZEROS(&files->arena, files->n_holding, file->n_samples + 1));
        RS_TRY(RS_TAKE_ZEROS(&files->arena, files->sex, file->n_samples + 1));
    }
    for (size_t i = 0; i < file->n_samples; i++) {
        size_t k = i;
        if (file->borrows_names || rs_names_find(&files->of_first, source->samples.name[i], &k)) {
            files->n_holding[k]++;
            if (source->sex != NULL && files->sex[k] == RS_UNKNOWN_SEX) {
                files->sex[k] = source->sex[i];
            }
        }
    }
    return RS_OK;
}

static rs_status describe(rs_genotype_files *files, rs_genotype_file *file)
{
    rs_source *source = file->source;
    RS_TRY(keep_text(files, source->path, &file->path));
    file->n_samples = source->samples.count;
    file->fingerprinted_whole = source->fingerprinted_whole;
    file->unsexed_calls = source->unsexed_calls;
    files->x_length = RS_MAX(files->x_length, source->x_length);
    files->other_species |= source->other_species;
    files->with_ref[source->bgen_ref] = file->path;
    RS_TRY(meet_samples(files, file));
    RS_TRY(describe_contigs(files, file));
    RS_TRY(number_headers(files, file));
    return files->many ? source->operations->fingerprint(source, &file->fingerprint) : RS_OK;
}

static size_t count_common(const rs_genotype_files *files, size_t n_files)
{
    size_t count = 0;
    for (size_t k = 0; k < files->of_first.count; k++) {
        count += files->n_holding[k] == n_files;
    }
    return count;
}

/* A sample that is in one of the two tables and not in the other, or NULL. */
static const char *odd_sample(const rs_names *names, const rs_names *others)
{
    for (size_t i = 0; i < names->count; i++) {
        if (!rs_names_find(others, names->name[i], NULL)) {
            return names->name[i];
        }
    }
    return NULL;
}

/* Makes the error message name a sample by which a file differs from the first. */
static void tell_difference(const rs_genotype_files *files, const rs_genotype_file *file)
{
    const char *extra = odd_sample(&file->source->samples, &files->of_first);
    const char *first = files->file[0].path;
    rs_error_set("%s is in %s and not in %s",
                 extra != NULL ? extra : odd_sample(&files->of_first, &file->source->samples),
                 extra != NULL ? file->path : first, extra != NULL ? first : file->path);
}

typedef struct {
    size_t n_common, n_largest;
    rs_buffer example;
} sample_overlap;

static rs_status check_overlap(const rs_genotype_files *files, size_t n_seen,
                               sample_overlap *overlap)
{
    const rs_genotype_file *file = &files->file[n_seen - 1];
    size_t before = overlap->n_largest - overlap->n_common;
    overlap->n_largest = RS_MAX(overlap->n_largest, file->n_samples);
    overlap->n_common = count_common(files, n_seen);
    if (overlap->n_largest - overlap->n_common == before) {
        return RS_OK;
    }
    tell_difference(files, file);
    if ((double)overlap->n_common < LEAST_SHARED * (double)overlap->n_largest) {
        return rs_fail(RS_BAD_INPUT,
                       "genotype files must hold nearly the same samples, but only %zu of %zu are "
                       "in all of them: %s; scan them apart",
                       overlap->n_common, overlap->n_largest, rs_error_message());
    }
    return before == 0 ? rs_buffer_printf(&overlap->example, "%s", rs_error_message()) : RS_OK;
}

static rs_status choose_samples(rs_genotype_files *files, size_t n_common)
{
    bool all = n_common == files->of_first.count;
    files->samples = all ? &files->of_first : &files->common;
    for (size_t k = 0, joint = 0; !all && k < files->of_first.count; k++) {
        if (files->n_holding[k] == files->count) {
            RS_TRY(rs_names_intern(&files->common, files->of_first.name[k], &joint));
            files->sex[joint] = files->sex[k];
        }
    }
    for (rs_genotype_file *file = files->file; file < files->file + files->count; file++) {
        RS_TRY(file->source != NULL ? number_samples(files, file) : RS_OK);
    }
    return RS_OK;
}

static rs_status refuse_repeats(rs_list paths)
{
    rs_status status = RS_OK;
    rs_names seen = {0};
    for (size_t i = 0, earlier = 0; i < paths.count; i++) {
        struct stat about;
        char key[RS_KEY_SIZE];
        bool exists = stat(paths.item[i], &about) == 0;
        snprintf(key, sizeof key, "%d %ju %ju", exists, exists ? (uintmax_t)about.st_dev : 0,
                 exists ? (uintmax_t)about.st_ino : i);
        RS_STEP(rs_names_intern(&seen, key, &earlier));
        if (earlier != i) {
            RS_STEP(rs_fail(RS_BAD_INPUT, "%s and %s are the same file; give it once",
                            paths.item[earlier], paths.item[i]));
        }
    }
done:
    rs_names_free(&seen);
    return status;
}

static rs_status check_bgen_options(const rs_genotype_files *files)
{
    const rs_genotype_options *options = files->options;
    const char *const *with = files->with_ref;
    if (with[RS_REF_FIRST] != NULL && with[RS_REF_LAST] != NULL) {
        rs_warn("REF is taken to be the first allele in %s, but the last in %s; if one program "
                "wrote both, give --bgen-ref",
                with[RS_REF_FIRST], with[RS_REF_LAST]);
    }
    if (with[RS_REF_FIRST] == NULL && with[RS_REF_LAST] == NULL &&
        (options->sample != NULL || options->bgen_ref != RS_REF_UNKNOWN)) {
        return rs_fail(RS_BAD_INPUT, "--%s is for BGEN files, and %s is not one; leave it out",
                       options->sample != NULL ? "sample" : "bgen-ref", with[RS_REF_UNKNOWN]);
    }
    return RS_OK;
}

rs_status rs_files_open(rs_genotype_files *files, rs_list paths, const rs_genotype_options *options)
{
    if (paths.count == 0) {
        return rs_fail(RS_BAD_INPUT, "no genotype file was given; name one with --geno");
    }
    rs_status status = RS_OK;
    sample_overlap overlap = {0};
    files->options = options;
    files->many = paths.count > FEW_FILES;
    RS_TRY(refuse_repeats(paths));
    RS_TRY(RS_TAKE_ZEROS(&files->arena, files->file, paths.count));
    while (files->count < paths.count) {
        rs_genotype_file *file = &files->file[files->count];
        file->given = paths.item[files->count++];
        RS_STEP(open_file(files, file, files->many && files->count > 1 ? RS_WARNING : RS_NOTE));
        RS_STEP(describe(files, file));
        RS_STEP(check_overlap(files, files->count, &overlap));
    }
    RS_STEP(check_bgen_options(files));
    RS_STEP(choose_samples(files, overlap.n_common));
    if (overlap.example.size > 0) {
        rs_warn("the genotype files differ in their samples, so only the %zu that are in all of "
                "them are used, and %zu of the largest file's are left out; for example, %s",
                overlap.n_common, overlap.n_largest - overlap.n_common, overlap.example.data);
    }
done:
    rs_buffer_free(&overlap.example);
    return status;
}

rs_status rs_files_adopt(rs_genotype_files *files, rs_source *source)
{
    if (RS_TAKE_ZEROS(&files->arena, files->file, 1) != RS_OK) {
        source->operations->close(source);
        return RS_NO_MEMORY;
    }
    files->file[files->count++].source = source;
    share_names(files, files->file);
    RS_TRY(describe(files, files->file));
    return choose_samples(files, files->of_first.count);
}

static rs_status reopen(rs_genotype_files *files, rs_genotype_file *file)
{
    uint64_t fingerprint = 0;
    RS_TRY(open_file(files, file, RS_SILENCE));
    RS_TRY(file->source->operations->fingerprint(file->source, &fingerprint));
    if (fingerprint != file->fingerprint || file->source->samples.count != file->n_samples ||
        file->source->contigs.count != file->n_contigs) {
        return rs_fail(RS_BAD_INPUT, "%s changed while it was being read; run again", file->path);
    }
    return number_samples(files, file);
}

rs_status rs_files_use(rs_genotype_files *files, rs_genotype_file *file)
{
    rs_status status = file->source == NULL ? reopen(files, file) : RS_OK;
    if (status != RS_OK) {
        close_file(file);
    }
    file->last_use = ++files->n_uses;
    return status;
}

void rs_files_set_males(rs_genotype_files *files, const bool *male)
{
    files->male = male;
    for (rs_genotype_file *file = files->file; file < files->file + files->count; file++) {
        if (file->source != NULL) {
            pass_on_males(files, file);
        }
    }
}

rs_read_cost rs_files_cost(const rs_genotype_files *files, const rs_genotype_file *file,
                           rs_interval interval)
{
    const rs_file_contig *contig = &file->contig[interval.contig];
    if (!files->many) {
        return file->source->operations->cost(file->source, interval);
    }
    return interval.start <= contig->extent.end && interval.end >= contig->extent.start
               ? rs_cost_curve_over(&contig->costs, interval)
               : (rs_read_cost){0};
}

rs_status rs_files_fingerprint(const rs_genotype_files *files, size_t file, uint64_t *digest)
{
    *digest = files->file[file].fingerprint;
    rs_source *source = files->many ? NULL : files->file[file].source;
    return source != NULL ? source->operations->fingerprint(source, digest) : RS_OK;
}

static int compare_calls(const void *first, const void *second)
{
    return (int)((const rs_call *)first)->sample - (int)((const rs_call *)second)->sample;
}

static void renumber_calls(const rs_genotype_file *file, rs_call *call, size_t *count)
{
    size_t kept = 0;
    for (size_t k = 0; k < *count; k++) {
        uint32_t joint = file->sample[call[k].sample];
        if (joint != RS_NO_SAMPLE) {
            call[kept] = call[k];
            call[kept++].sample = joint;
        }
    }
    if (!file->in_order) {
        qsort(call, kept, sizeof *call, compare_calls);
    }
    *count = kept;
}

rs_status rs_files_renumber(const rs_genotype_files *files, const rs_genotype_file *file,
                            rs_variants *variants, size_t first)
{
    const uint64_t *own_map = NULL;
    uint64_t *joint_map = NULL;
    for (size_t i = first; file->sample != NULL && i < variants->count; i++) {
        rs_variant *variant = &variants->variant[i];
        if (variant->n_calls > 0) {
            renumber_calls(file, variants->call + variant->first_call, &variant->n_calls);
        }
        if (variant->haploid != NULL && variant->haploid != own_map) {
            own_map = variant->haploid;
            RS_TRY(RS_TAKE_ZEROS(&variants->storage, joint_map, (files->samples->count + 63) / 64));
            for (size_t k = 0; k < file->n_samples; k++) {
                uint32_t joint = file->sample[k];
                if (joint != RS_NO_SAMPLE) {
                    joint_map[joint / 64] |= (uint64_t)rs_bit(own_map, k) << (joint % 64);
                }
            }
        }
        variant->haploid = variant->haploid != NULL ? joint_map : NULL;
    }
    return RS_OK;
}

void rs_files_close(rs_genotype_files *files)
{
    for (size_t i = 0; i < files->count; i++) {
        close_file(&files->file[i]);
    }
    rs_names_free(&files->of_first);
    rs_names_free(&files->common);
    rs_names_free(&files->headers);
    free(files->header_path);
    rs_arena_free(&files->arena);
}

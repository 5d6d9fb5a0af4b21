#include "input/genotypes/pgen/decode.h"

#include <inttypes.h>
#include <math.h>

#include "base/memory.h"

enum { PATCH_BITARRAY = 0, PATCH_DIFFLIST = 1, PATCH_NONE = 15 };
enum { ONE_COPY = 1 << 14, MISSING_DOSAGE = 65535 };

static const float DOSAGE_OF_CATEGORY[4] = {0, 1, 2, NAN};

/* A record, as its tracks are read one after another. */
typedef struct {
    rs_pgen_decoder *decoder;
    rs_cursor bytes;
    size_t n_samples;
    int32_t n_alts;
    const rs_pgen_list *carriers; /* the main track, with RS_PGEN_REF as its common category */
} record_reader;

static bool bit_at(const uint8_t *bits, size_t i)
{
    return bits[i / 8] >> i % 8 & 1;
}

/* Value `i` of a packed array. A width is 0, 1, 2, 4 or whole bytes. */
static int32_t packed_at(const uint8_t *values, size_t i, unsigned width)
{
    if (width >= 8) {
        return (int32_t)rs_little_endian(values + i * (width / 8), width / 8);
    }
    return width > 0 ? values[i * width / 8] >> i * width % 8 & ((1 << width) - 1) : 0;
}

/* The width in bits that holds this many different values. */
static unsigned width_for(int32_t n_values)
{
    unsigned width = 0;
    while (width < 24 && n_values > 1 << width) {
        width = width == 0 ? 1 : width < 8 ? 2 * width : width + 8;
    }
    return width;
}

static size_t count_category(const rs_pgen_list *list, unsigned category)
{
    size_t count = 0;
    for (size_t i = 0; i < list->count; i++) {
        count += (list->entry[i] & 3) == category;
    }
    return count;
}

/* Fills `patched` with the places, among the carriers, of those whom a patch set names. */
static rs_status find_patched(record_reader *record, unsigned category, unsigned format,
                              rs_pgen_list *patched)
{
    const rs_pgen_list *carriers = record->carriers;
    if (format == PATCH_DIFFLIST) {
        RS_TRY(rs_pgen_read_difflist(&record->bytes, record->n_samples, false, patched));
        for (size_t k = 0, i = 0; k < patched->count; k++) {
            while (i < carriers->count && carriers->entry[i] < patched->entry[k]) {
                i++;
            }
            if (i == carriers->count || carriers->entry[i] != (patched->entry[k] | category)) {
                return rs_fail(RS_BAD_INPUT, "it gives an ALT allele to a sample that has none");
            }
            patched->entry[k] = (uint32_t)i;
        }
        return RS_OK;
    }
    if (format != PATCH_BITARRAY) {
        return rs_fail(RS_BAD_INPUT, "its other ALT alleles are in the reserved format %u", format);
    }
    size_t count = count_category(carriers, category);
    const uint8_t *bits = NULL;
    RS_TRY(rs_pgen_take(&record->bytes, (count + 7) / 8, &bits));
    RS_TRY(RS_RESERVE(patched->entry, patched->capacity, count + 1));
    patched->count = 0;
    for (size_t i = 0, k = 0; i < carriers->count; i++) {
        if ((carriers->entry[i] & 3) == category && bit_at(bits, k++)) {
            patched->entry[patched->count++] = (uint32_t)i;
        }
    }
    return RS_OK;
}

static rs_status apply_patch_set(record_reader *record, unsigned category, unsigned format)
{
    if (format == PATCH_NONE) {
        return RS_OK;
    }
    rs_pgen_list *patched = record->decoder->scratch;
    RS_TRY(find_patched(record, category, format, patched));
    /* With two ALT alleles, one bit tells ALT2/ALT2 from ALT1/ALT2. */
    bool pairs = category == RS_PGEN_TWO_ALTS && record->n_alts > 2;
    unsigned width = width_for(record->n_alts - (category == RS_PGEN_ONE_ALT));
    const uint8_t *values = NULL;
    RS_TRY(rs_pgen_take(&record->bytes, (patched->count * width * (1 + pairs) + 7) / 8, &values));
    for (size_t k = 0; k < patched->count; k++) {
        int32_t *allele = record->decoder->alleles[patched->entry[k]];
        if (category == RS_PGEN_ONE_ALT) {
            allele[1] = 2 + packed_at(values, k, width);
        } else {
            allele[0] = 1 + packed_at(values, pairs ? 2 * k : k, width);
            allele[1] = pairs ? 1 + packed_at(values, 2 * k + 1, width) : 2;
        }
        if (RS_MAX(allele[0], allele[1]) > record->n_alts) {
            return rs_fail(RS_BAD_INPUT, "it has more ALT alleles than the %d that are listed",
                           record->n_alts);
        }
    }
    return RS_OK;
}

static void add_call(rs_tagged_calls *calls, uint32_t sample, int32_t allele, float dosage)
{
    calls->call[calls->count++] = (rs_tagged_call){{.sample = sample, .dosage = dosage}, allele};
}

static rs_status make_room(rs_tagged_calls *calls, size_t count)
{
    calls->count = 0;
    return RS_RESERVE(calls->call, calls->capacity, count + 1);
}

static rs_status read_alleles(record_reader *record, size_t *n_heterozygous)
{
    rs_pgen_decoder *decoder = record->decoder;
    const rs_pgen_list *carriers = record->carriers;
    if (record->n_alts < 2) {
        return rs_fail(RS_BAD_INPUT, "it has several ALT alleles, but only one is listed");
    }
    RS_TRY(RS_RESERVE(decoder->alleles, decoder->alleles_capacity, carriers->count + 1));
    for (size_t i = 0; i < carriers->count; i++) {
        unsigned category = carriers->entry[i] & 3;
        decoder->alleles[i][0] = category == RS_PGEN_TWO_ALTS;
        decoder->alleles[i][1] = category == RS_PGEN_TWO_ALTS || category == RS_PGEN_ONE_ALT;
    }
    const uint8_t *formats = NULL;
    RS_TRY(rs_pgen_take(&record->bytes, 1, &formats));
    RS_TRY(apply_patch_set(record, RS_PGEN_ONE_ALT, *formats & 15));
    RS_TRY(apply_patch_set(record, RS_PGEN_TWO_ALTS, *formats >> 4));
    RS_TRY(make_room(&decoder->calls, 2 * carriers->count));
    for (size_t i = 0; i < carriers->count; i++) {
        uint32_t sample = carriers->entry[i] >> 2;
        int32_t first = decoder->alleles[i][0], second = decoder->alleles[i][1];
        *n_heterozygous += first != second;
        if ((carriers->entry[i] & 3) == RS_PGEN_MISSING) {
            add_call(&decoder->calls, sample, RS_EVERY_ALLELE, NAN);
        }
        if (first > 0 && first != second) {
            add_call(&decoder->calls, sample, first, 1);
        }
        if (second > 0) {
            add_call(&decoder->calls, sample, second, first == second ? 2.0F : 1.0F);
        }
    }
    return RS_OK;
}

/* Lists a sample of a record whose carriers all have the first ALT allele. */
static inline rs_tagged_call *list_first_alt(rs_tagged_call *next, uint32_t sample, float dosage)
{
    *next =
        (rs_tagged_call){{.sample = sample, .dosage = dosage}, isnan(dosage) ? RS_EVERY_ALLELE : 1};
    return next + (dosage != 0);
}

static inline rs_tagged_call *list_entry(rs_tagged_call *next, uint32_t entry)
{
    *next = (rs_tagged_call){{.sample = entry >> 2, .dosage = DOSAGE_OF_CATEGORY[entry & 3]},
                             (entry & 3) != RS_PGEN_MISSING};
    return next + ((entry & 3) != RS_PGEN_REF);
}

static rs_status list_hard_calls(const rs_pgen_list *carriers, rs_tagged_calls *calls)
{
    RS_TRY(make_room(calls, carriers->count));
    rs_tagged_call *next = calls->call;
    for (size_t i = 0, count = carriers->count; i < count; i++) {
        next = list_entry(next, carriers->entry[i]);
    }
    calls->count = (size_t)(next - calls->call);
    return RS_OK;
}

static rs_status skip_phase(rs_cursor *bytes, size_t n_heterozygous)
{
    const uint8_t *bits = NULL;
    RS_TRY(rs_pgen_take(bytes, n_heterozygous / 8 + 1, &bits));
    size_t n_phased = 0;
    for (size_t i = 1; bit_at(bits, 0) && i <= n_heterozygous; i++) {
        n_phased += bit_at(bits, i);
    }
    return rs_pgen_take(bytes, (n_phased + 7) / 8, &bits);
}

static rs_status read_dosages(record_reader *record, unsigned storage)
{
    const rs_pgen_list *carriers = record->carriers;
    rs_pgen_list *dosed = record->decoder->scratch;
    rs_tagged_calls *calls = &record->decoder->calls;
    if (storage != RS_PGEN_DOSAGE_ALL) {
        RS_TRY(storage == RS_PGEN_DOSAGE_LIST
                   ? rs_pgen_read_difflist(&record->bytes, record->n_samples, false, dosed)
                   : rs_pgen_read_bitarray(&record->bytes, record->n_samples, 0, dosed));
    }
    size_t count = storage == RS_PGEN_DOSAGE_ALL ? record->n_samples : dosed->count, i = 0;
    const uint8_t *values = NULL;
    RS_TRY(rs_pgen_take(&record->bytes, 2 * count, &values));
    RS_TRY(make_room(calls, carriers->count + count));
    rs_tagged_call *next = calls->call;
    for (size_t k = 0; k < count; k++) {
        uint32_t sample = storage == RS_PGEN_DOSAGE_ALL ? (uint32_t)k : dosed->entry[k] >> 2;
        while (i < carriers->count && carriers->entry[i] >> 2 < sample) {
            next = list_entry(next, carriers->entry[i++]);
        }
        i += i < carriers->count && carriers->entry[i] >> 2 == sample;
        uint64_t value = rs_little_endian(values + 2 * k, 2);
        if (value > 2 * ONE_COPY && value != MISSING_DOSAGE) {
            return rs_fail(RS_BAD_INPUT, "a dosage is above 2");
        }
        next =
            list_first_alt(next, sample, value == MISSING_DOSAGE ? NAN : (float)value / ONE_COPY);
    }
    while (i < carriers->count) {
        next = list_entry(next, carriers->entry[i++]);
    }
    calls->count = (size_t)(next - calls->call);
    return RS_OK;
}

static rs_status read_other_tracks(record_reader *record, unsigned type)
{
    size_t n_heterozygous = 0;
    if (type & RS_PGEN_MULTIALLELIC) {
        RS_TRY(read_alleles(record, &n_heterozygous));
    } else if (type & RS_PGEN_PHASE) {
        n_heterozygous = count_category(record->carriers, RS_PGEN_ONE_ALT);
    }
    RS_TRY(type & RS_PGEN_PHASE ? skip_phase(&record->bytes, n_heterozygous) : RS_OK);
    if (type & RS_PGEN_DOSAGE) {
        RS_TRY(read_dosages(record, type & RS_PGEN_DOSAGE));
    } else if (!(type & RS_PGEN_MULTIALLELIC)) {
        RS_TRY(list_hard_calls(record->carriers, &record->decoder->calls));
    }
    /* The widths of the tracks depend on the count of alleles, so a wrong count often shows here.
     */
    return record->bytes.left == 0 || type & RS_PGEN_DOSAGE_PHASE
               ? RS_OK
               : rs_fail(RS_BAD_INPUT, "it is longer than its content");
}

static rs_status blame(const rs_pgen_header *header, uint64_t number, rs_status status)
{
    if (status != RS_BAD_INPUT) {
        return status;
    }
    return rs_fail(RS_BAD_INPUT,
                   "%s: record %" PRIu64 " cannot be read, because %s; the file is damaged, or "
                   "does not belong with its .pvar",
                   header->file.path, number + 1, rs_error_message());
}

static rs_status read_base(rs_pgen_decoder *decoder, const rs_pgen_header *header, uint64_t number,
                           rs_pgen_record *record)
{
    decoder->base_number = 0;
    RS_TRY(blame(header, number,
                 rs_pgen_read_track(&record->bytes, record->type, header->n_samples, NULL,
                                    decoder->scratch, &decoder->base)));
    decoder->base_number = number + 1;
    return RS_OK;
}

/* Fetches a record and reads its main track. Its base may be one that nobody asked for. */
static rs_status read_main_track(rs_pgen_decoder *decoder, rs_pgen_header *header, uint64_t number,
                                 rs_pgen_record *record, const rs_pgen_list **track)
{
    RS_TRY(rs_pgen_fetch(header, number, record));
    if (!rs_pgen_is_ld(record->type)) {
        *track = &decoder->base;
        return read_base(decoder, header, number, record);
    }
    uint64_t base = 0;
    RS_TRY(rs_pgen_find_base(header, number, &base));
    if (decoder->base_number != base + 1) {
        RS_TRY(rs_pgen_fetch(header, base, record));
        RS_TRY(read_base(decoder, header, base, record));
        RS_TRY(rs_pgen_fetch(header, number, record));
    }
    *track = &decoder->track;
    return blame(header, number,
                 rs_pgen_read_track(&record->bytes, record->type, header->n_samples, &decoder->base,
                                    decoder->scratch, &decoder->track));
}

rs_status rs_pgen_decode(rs_pgen_decoder *decoder, rs_pgen_header *header, uint64_t number,
                         int32_t n_alts)
{
    rs_pgen_record record;
    const rs_pgen_list *track = NULL;
    RS_TRY(read_main_track(decoder, header, number, &record, &track));
    if (record.n_alleles != 0 && record.n_alleles != (uint32_t)n_alts + 1) {
        return blame(header, number,
                     rs_fail(RS_BAD_INPUT, "it has %" PRIu32 " alleles where %d are listed",
                             record.n_alleles, n_alts + 1));
    }
    if (record.type & RS_PGEN_DOSAGE && record.type & RS_PGEN_MULTIALLELIC) {
        return rs_fail(RS_BAD_INPUT,
                       "%s: record %" PRIu64 " has dosages of several ALT alleles, whose format "
                       "PLINK has not specified; keep its calls alone with: plink2 --pfile PREFIX "
                       "--make-pgen erase-dosage --out new",
                       header->file.path, number + 1);
    }
    if (track->common != RS_PGEN_REF) {
        RS_TRY(rs_pgen_list_carriers(track, header->n_samples, &decoder->carriers));
        track = &decoder->carriers;
    }
    record_reader reader = {decoder, record.bytes, header->n_samples, n_alts, track};
    return blame(header, number, read_other_tracks(&reader, record.type));
}

void rs_pgen_decoder_free(rs_pgen_decoder *decoder)
{
    free(decoder->calls.call);
    free(decoder->base.entry);
    free(decoder->track.entry);
    free(decoder->carriers.entry);
    free(decoder->scratch[0].entry);
    free(decoder->scratch[1].entry);
    free(decoder->alleles);
    *decoder = (rs_pgen_decoder){0};
}

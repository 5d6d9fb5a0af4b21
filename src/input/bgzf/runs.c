#include "input/bgzf/runs.h"

#include <string.h>

#include <libdeflate.h>

#include "base/memory.h"
#include "input/bgzf/run_crc.h"

enum { LONGEST_CODE = 15, QUICK_BITS = 7, N_LITERALS = 288, N_DISTANCES = 32, END_OF_BLOCK = 256 };
enum { PEEK_BITS = 57, SHORTEST_SUMMED_RUN = 1024 };

/* Past the end of the data come zeros, and `used` tells afterwards. */
typedef struct {
    const uint8_t *bytes;
    size_t size, used; /* in bytes; in bits */
} bit_reader;

/* A canonical Huffman code. A block of runs has few symbols, so a larger table would not pay. */
typedef struct {
    uint16_t quick[1 << QUICK_BITS];  /* by the next bits: symbol * 16 + length, or 0 */
    uint16_t count[LONGEST_CODE + 1]; /* of the codes of each length */
    uint16_t symbol[N_LITERALS];      /* in the order of their codes */
} huffman_code;

/* At least the next PEEK_BITS. */
static inline uint64_t peek(const bit_reader *in)
{
    uint64_t word = 0;
    size_t at = in->used / 8;
    if (at + sizeof word <= in->size) {
        memcpy(&word, in->bytes + at, sizeof word);
    } else if (at < in->size) {
        memcpy(&word, in->bytes + at, in->size - at);
    }
    return word >> (in->used % 8);
}

static inline unsigned take(bit_reader *in, unsigned count)
{
    unsigned bits = (unsigned)peek(in) & ((1U << count) - 1);
    in->used += count;
    return bits;
}

static bool build_code(huffman_code *code, const uint8_t *lengths, unsigned n_symbols)
{
    unsigned place[LONGEST_CODE + 2] = {0}, used[N_LITERALS], n_used = 0;
    memset(code->quick, 0, sizeof code->quick);
    memset(code->count, 0, sizeof code->count);
    for (unsigned i = 0; i < n_symbols; i++) {
        used[n_used] = i;
        n_used += lengths[i] != 0;
    }
    for (unsigned i = 0; i < n_used; i++) {
        code->count[lengths[used[i]]]++;
    }
    int free_codes = 1;
    for (unsigned length = 1; length <= LONGEST_CODE; length++) {
        free_codes = 2 * free_codes - code->count[length];
        place[length + 1] = place[length] + code->count[length];
    }
    if (free_codes < 0) {
        return false;
    }
    for (unsigned i = 0; i < n_used; i++) {
        code->symbol[place[lengths[used[i]]]++] = (uint16_t)used[i];
    }
    /* Codes arrive with their first bit lowest, so they are counted with the bits reversed. */
    for (unsigned i = 0, bits = 0; i < n_used && lengths[code->symbol[i]] <= QUICK_BITS; i++) {
        unsigned length = lengths[code->symbol[i]], carry = 1U << (length - 1);
        for (unsigned k = bits; k < RS_LENGTH(code->quick); k += 1U << length) {
            code->quick[k] = (uint16_t)(code->symbol[i] * 16 + length);
        }
        for (; (bits & carry) != 0; carry >>= 1) {
            bits ^= carry;
        }
        bits |= carry;
    }
    return true;
}

/* The next symbol; N_LITERALS when the bits are no code. */
static inline unsigned decode(bit_reader *in, const huffman_code *code)
{
    uint64_t bits = peek(in);
    unsigned entry = code->quick[bits % RS_LENGTH(code->quick)];
    if (entry != 0) {
        in->used += entry % 16;
        return entry / 16;
    }
    for (unsigned length = 1, rank = 0, before = 0; length <= LONGEST_CODE; length++, bits >>= 1) {
        rank = 2 * rank + (bits & 1);
        if (rank < code->count[length]) {
            in->used += length;
            return code->symbol[before + rank];
        }
        rank -= code->count[length];
        before += code->count[length];
    }
    return N_LITERALS;
}

/* Section 3.2.7: the lengths of the two codes, themselves under a third. */
static bool read_lengths(bit_reader *in, uint8_t *lengths, unsigned count)
{
    static const uint8_t order[] = {16, 17, 18, 0, 8,  7, 9,  6, 10, 5,
                                    11, 4,  12, 3, 13, 2, 14, 1, 15};
    uint8_t own_lengths[RS_LENGTH(order)] = {0};
    for (unsigned i = 0, given = 4 + take(in, 4); i < given; i++) {
        own_lengths[order[i]] = (uint8_t)take(in, 3);
    }
    huffman_code code;
    if (!build_code(&code, own_lengths, RS_LENGTH(order))) {
        return false;
    }
    for (unsigned i = 0; i < count;) {
        unsigned symbol = decode(in, &code);
        if (symbol < 16) {
            lengths[i++] = (uint8_t)symbol;
            continue;
        }
        unsigned repeats = symbol == 18 ? 11 + take(in, 7) : 3 + take(in, symbol == 16 ? 2 : 3);
        if (symbol > 18 || repeats > count - i || (symbol == 16 && i == 0)) {
            return false;
        }
        memset(lengths + i, symbol == 16 ? lengths[i - 1] : 0, repeats);
        i += repeats;
    }
    return true;
}

static bool read_codes(bit_reader *in, huffman_code *literals, huffman_code *distances)
{
    enum { FIXED = 1, DYNAMIC = 2 };
    uint8_t lengths[N_LITERALS + N_DISTANCES] = {0};
    unsigned kind = take(in, 2), n_literals = N_LITERALS, n_distances = N_DISTANCES;
    if (kind == FIXED) {
        memset(lengths, 8, N_LITERALS);
        memset(lengths + 144, 9, 256 - 144);
        memset(lengths + 256, 7, 280 - 256);
        memset(lengths + N_LITERALS, 5, N_DISTANCES);
    } else {
        n_literals = 257 + take(in, 5);
        n_distances = 1 + take(in, 5);
        if (kind != DYNAMIC || !read_lengths(in, lengths, n_literals + n_distances)) {
            return false;
        }
    }
    return build_code(literals, lengths, n_literals) &&
           build_code(distances, lengths + n_literals, n_distances);
}

/* Lengths and distances share a form: after the first codes, each group of 2^group_bits codes takes
 * one more extra bit. */
static inline size_t read_magnitude(bit_reader *in, unsigned code, unsigned group_bits)
{
    unsigned group = 1U << group_bits;
    if (code < 2 * group) {
        return code;
    }
    unsigned extra = (code >> group_bits) - 1;
    return ((size_t)(group + code % group) << extra) + take(in, extra);
}

/* The bytes from `written` to `end` are a run that may yet grow. */
typedef struct {
    char *content;
    size_t size, written, end, distance;
    size_t summed; /* the bytes that `crc` covers */
    uint32_t crc;
    bool sums;
} output;

static inline void write_run(output *out)
{
    char *start = out->content + out->written, *end = out->content + out->end;
    for (char *from = start - out->distance, *next = start; next < end;) {
        size_t size = (size_t)RS_MIN(end - next, next - from);
        memcpy(next, from, size);
        next += size;
    }
    size_t length = out->end - out->written;
    if (out->sums && length >= SHORTEST_SUMMED_RUN &&
        (out->distance == 1 || out->distance == 2 || out->distance == RS_CRC_PERIOD)) {
        out->crc =
            libdeflate_crc32(out->crc, out->content + out->summed, out->written - out->summed);
        out->summed = out->written + rs_crc_add_run(&out->crc, start, length);
    }
    out->written = out->end;
}

/* The same bits mean the same match: consumes the copies of the `count` bits before the next. */
static inline size_t take_copies(bit_reader *in, size_t count)
{
    size_t first = in->used;
    for (size_t same = PEEK_BITS; same == PEEK_BITS && in->used < 8 * in->size;) {
        bit_reader before = {in->bytes, in->size, in->used - count};
        same = (size_t)__builtin_ctzll((peek(in) ^ peek(&before)) | UINT64_C(1) << PEEK_BITS);
        in->used += same;
    }
    size_t copies = (uint32_t)(in->used - first) / (uint32_t)count;
    in->used = first + copies * count;
    return copies;
}

static bool inflate_block(bit_reader *reader, output *result)
{
    huffman_code literals, distances;
    if (!read_codes(reader, &literals, &distances)) {
        return false;
    }
    bit_reader in = *reader; /* copies stay in registers */
    output out = *result;
    for (;;) {
        size_t first_bit = in.used;
        unsigned symbol = decode(&in, &literals);
        if (symbol <= END_OF_BLOCK) {
            write_run(&out);
            if (symbol == END_OF_BLOCK || out.end == out.size) {
                *reader = in;
                *result = out;
                return symbol == END_OF_BLOCK;
            }
            out.content[out.end++] = (char)symbol;
            out.written = out.end;
            continue;
        }
        size_t length = symbol >= 285 ? 258 : 3 + read_magnitude(&in, symbol - 257, 2);
        unsigned code = decode(&in, &distances);
        size_t distance = code < 30 ? 1 + read_magnitude(&in, code, 1) : SIZE_MAX;
        if (symbol > 285 || distance > out.end) {
            return false;
        }
        if (distance != out.distance) {
            write_run(&out);
            out.distance = distance;
        } else {
            length *= 1 + take_copies(&in, in.used - first_bit);
        }
        if (length > out.size - out.end) {
            return false;
        }
        out.end += length;
    }
}

bool rs_inflate_runs(const void *stored, size_t stored_size, char *content, size_t size,
                     uint32_t *crc)
{
    bit_reader in = {.bytes = stored, .size = stored_size};
    output out = {.content = content, .size = size, .sums = crc != NULL};
    for (bool last = false; !last;) {
        last = take(&in, 1);
        if (!inflate_block(&in, &out) || in.used > 8 * stored_size) {
            return false;
        }
    }
    if (crc != NULL) {
        *crc = libdeflate_crc32(out.crc, content + out.summed, out.end - out.summed);
    }
    return out.end == size;
}

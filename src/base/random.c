#include "base/random.h"

#include <math.h>
#include <string.h>

#include <xxhash.h>

/* Philox4x64-10 of Salmon, Moraes, Dror and Shaw (2011). It is written out because Random123, which
 * has it, is not packaged for conda. */
static inline void philox(const uint64_t counter[static 4], const uint64_t key[static 2],
                          uint64_t block[static 4])
{
    uint64_t a = counter[0], b = counter[1], c = counter[2], d = counter[3];
#pragma GCC unroll 10
    for (uint64_t round = 0; round < 10; round++) {
        __uint128_t first = (__uint128_t)a * 0xD2E7470EE14C6C93;
        __uint128_t second = (__uint128_t)c * 0xCA5A826395121157;
        a = (uint64_t)(second >> 64) ^ b ^ (key[0] + round * 0x9E3779B97F4A7C15);
        c = (uint64_t)(first >> 64) ^ d ^ (key[1] + round * 0xBB67AE8584CAA73B);
        b = (uint64_t)second;
        d = (uint64_t)first;
    }
    block[0] = a;
    block[1] = b;
    block[2] = c;
    block[3] = d;
}

rs_random rs_random_stream(uint64_t seed, const char *purpose, uint64_t index)
{
    return (rs_random){.key = {seed, XXH3_64bits(purpose, strlen(purpose))},
                       .counter = {0, index},
                       .spare_normal = NAN};
}

uint64_t rs_random_bits(rs_random *random)
{
    if (random->left == 0) {
        philox(random->counter, random->key, random->block);
        random->counter[0]++;
        random->left = 4;
    }
    return random->block[--random->left];
}

void rs_random_fill(rs_random *random, uint32_t *number, size_t count)
{
    uint64_t counter[4] = {random->counter[0], random->counter[1]}, block[4];
    const uint64_t key[2] = {random->key[0], random->key[1]};
    for (size_t i = 0; i < count; i += RS_RANDOM_BLOCK, counter[0]++) {
        philox(counter, key, block);
        for (int k = 0; k < 4; k++) {
            memcpy(number + i + 2 * k, &block[k], sizeof block[k]);
        }
    }
    random->counter[0] = counter[0];
}

double rs_random_uniform(rs_random *random)
{
    return ((double)(rs_random_bits(random) >> 12) + 0.5) * 0x1p-52;
}

/* Lemire's multiplication, redrawing the few values that would favour a result. */
uint64_t rs_random_below(rs_random *random, uint64_t bound)
{
    for (;;) {
        __uint128_t product = (__uint128_t)rs_random_bits(random) * bound;
        if ((uint64_t)product >= bound || (uint64_t)product >= -bound % bound) {
            return (uint64_t)(product >> 64);
        }
    }
}

/* Marsaglia's polar method, which gives two values at a time. */
double rs_random_normal(rs_random *random)
{
    double spare = random->spare_normal;
    if (!isnan(spare)) {
        random->spare_normal = NAN;
        return spare;
    }
    for (;;) {
        double x = 2 * rs_random_uniform(random) - 1, y = 2 * rs_random_uniform(random) - 1;
        double radius = x * x + y * y;
        if (radius < 1) {
            double scale = sqrt(-2 * log(radius) / radius);
            random->spare_normal = y * scale;
            return x * scale;
        }
    }
}

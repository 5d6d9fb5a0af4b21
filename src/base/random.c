#include "base/random.h"

#include <math.h>
#include <string.h>

#include <Random123/philox.h>
#include <xxhash.h>

rs_random rs_random_stream(uint64_t seed, const char *purpose, uint64_t index)
{
    return (rs_random){.key = {seed, XXH3_64bits(purpose, strlen(purpose))},
                       .counter = {0, index},
                       .spare_normal = NAN};
}

uint64_t rs_random_bits(rs_random *random)
{
    if (random->left == 0) {
        philox4x64_ctr_t counter;
        philox4x64_key_t key;
        memcpy(counter.v, random->counter, sizeof counter.v);
        memcpy(key.v, random->key, sizeof key.v);
        philox4x64_ctr_t block = philox4x64(counter, key);
        memcpy(random->block, block.v, sizeof block.v);
        random->counter[0]++;
        random->left = 4;
    }
    return random->block[--random->left];
}

void rs_random_fill(rs_random *random, uint32_t *number, size_t count)
{
    philox4x64_ctr_t counter = {{random->counter[0], random->counter[1], 0, 0}};
    philox4x64_key_t key = {{random->key[0], random->key[1]}};
    for (size_t i = 0; i < count; i += RS_RANDOM_BLOCK, counter.v[0]++) {
        philox4x64_ctr_t block = philox4x64(counter, key);
        for (int k = 0; k < 4; k++) {
            memcpy(number + i + 2 * k, &block.v[k], sizeof block.v[k]);
        }
    }
    random->counter[0] = counter.v[0];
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

#include "simulation/parts.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"

/* Each haplotype that carries anything becomes a row. */
static rs_status list_rows(rs_parts *parts, const rs_drawn *drawn, rs_arena *arena)
{
    rs_carrier_rows *rows = &parts->rows;
    RS_TRY(RS_TAKE(arena, rows->start, drawn->count + 1));
    RS_TRY(RS_TAKE(arena, rows->column, drawn->count));
    RS_TRY(RS_TAKE(arena, rows->value, drawn->count));
    for (size_t k = 0; k < drawn->count; k++) {
        const rs_drawn_allele *allele = &drawn->allele[k];
        if (k == 0 || allele->sample != allele[-1].sample) {
            parts->row[allele->sample] = (uint32_t)rows->count;
            rows->start[rows->count++] = k;
        }
        rows->column[k] = allele->site;
        rows->value[k] = allele->count;
    }
    rows->start[rows->count] = drawn->count;
    return RS_OK;
}

static rs_status draw_independent(rs_parts *parts, rs_region region, size_t count,
                                  rs_random *random, rs_arena *arena)
{
    rs_urn urn;
    rs_drawn drawn = {0};
    rs_status status = RS_OK;
    region.parts = 1;
    memset(parts->row, -1, count * sizeof *parts->row);
    RS_STEP(rs_urn_fill(&urn, &region, NULL, 0, arena));
    RS_STEP(rs_urn_draw_people(&urn, count, random, &drawn));
    RS_STEP(list_rows(parts, &drawn, arena));
done:
    free(drawn.allele);
    return status;
}

rs_status rs_parts_draw(rs_parts *parts, const rs_region *region, size_t count, rs_random *random,
                        rs_arena *arena)
{
    *parts = (rs_parts){.rows = region->rows};
    RS_TRY(RS_TAKE(arena, parts->row, count));
    if (region->n_members == 0) {
        return draw_independent(parts, *region, count, random, arena);
    }
    for (size_t k = 0; k < count; k++) {
        parts->row[k] = (uint32_t)rs_random_below(random, region->n_members);
    }
    return RS_OK;
}

rs_status rs_parts_score(const rs_parts *parts, size_t people, size_t per_person,
                         const double *weight, double *sum, rs_arena *arena)
{
    const rs_carrier_rows *rows = &parts->rows;
    double *score = NULL;
    RS_TRY(RS_TAKE_ZEROS(arena, score, rows->count + 1));
    for (size_t r = 0; r < rows->count; r++) {
        for (size_t e = rows->start[r]; e < rows->start[r + 1]; e++) {
            score[r] += isnan(rows->value[e]) ? 0 : rows->value[e] * weight[rows->column[e]];
        }
    }
    for (size_t i = 0; i < people; i++) {
        for (size_t k = i * per_person; k < (i + 1) * per_person; k++) {
            sum[i] += score[RS_MIN(parts->row[k], rows->count)];
        }
    }
    return RS_OK;
}

rs_status rs_parts_give(const rs_parts *parts, size_t part, uint32_t sample, rs_drawn *drawn)
{
    return parts->row[part] < parts->rows.count
               ? rs_drawn_add_row(drawn, &parts->rows, parts->row[part], sample)
               : RS_OK;
}

#include "run/scan/least_p.h"

#include <inttypes.h>
#include <math.h>

#include "base/log.h"
#include "base/memory.h"

enum { ONE_IN = 20 }; /* the family-wise error is 5% */
enum { TRAIT, TEST, PERMUTATION, FAMILY_SIZE, P, NEGLOG10P, N_FIELDS };

static const rs_field fields[N_FIELDS] = {
    {"trait", RS_TEXT},          {"test", RS_TEXT}, {"permutation", RS_INTEGER},
    {"family_size", RS_INTEGER}, {"p", RS_REAL},    {"neglog10p", RS_REAL}};
static const rs_table table = {"permutations", fields, N_FIELDS, false};
const rs_layout rs_least_p_layout = {&table, 1};

void rs_least_p_add(rs_least_p *least, double neglog10p)
{
    least->family_size += !isnan(neglog10p);
    least->neglog10p = fmax(least->neglog10p, neglog10p);
}

static rs_status put_row(rs_buffer *bytes, const char *trait, const char *test, int64_t permutation,
                         rs_least_p least)
{
    rs_value row[N_FIELDS] = {{.text = trait},
                              {.text = test},
                              {.integer = permutation},
                              {.integer = least.family_size},
                              {.real = pow(10, -least.neglog10p)},
                              {.real = least.neglog10p}};
    return rs_row_put(bytes, rs_least_p_layout, 0, row);
}

rs_status rs_least_p_put(rs_buffer *bytes, const char *trait, int64_t permutation,
                         const rs_analysis *tests, const rs_least_p *least)
{
    rs_least_p all = {0};
    for (size_t t = 0; t < tests->n_tests; t++) {
        all = (rs_least_p){fmax(all.neglog10p, least[t].neglog10p),
                           all.family_size + least[t].family_size};
        RS_TRY(put_row(bytes, trait, tests->test[t]->name, permutation, least[t]));
    }
    return tests->n_tests > 1 ? put_row(bytes, trait, "all", permutation, all) : RS_OK;
}

typedef struct {
    size_t family;
    double p;
    int64_t family_size;
} minimum;

typedef struct {
    rs_names families;
    rs_buffer name;
    minimum *item;
    size_t count, capacity;
} minima;

static rs_status add_row(void *context, const rs_value *row)
{
    minima *all = context;
    minimum next = {.p = row[P].real, .family_size = row[FAMILY_SIZE].integer};
    all->name.size = 0;
    RS_TRY(rs_buffer_printf(&all->name, "trait %s, test %s", row[TRAIT].text, row[TEST].text));
    RS_TRY(rs_names_intern(&all->families, all->name.data, &next.family));
    RS_TRY(RS_RESERVE(all->item, all->capacity, all->count + 1));
    all->item[all->count++] = next;
    return RS_OK;
}

static int by_family_and_p(const void *first, const void *second)
{
    const minimum *a = first, *b = second;
    return a->family != b->family ? (a->family > b->family) - (a->family < b->family)
                                  : (a->p > b->p) - (a->p < b->p);
}

/* Under the null, the real scan's least p-value is below the k-th least of n others with a chance
 * of at most k / (n + 1). */
static rs_status note_thresholds(minima *all)
{
    bool any = false;
    if (all->count > 0) {
        qsort(all->item, all->count, sizeof *all->item, by_family_and_p);
    }
    for (size_t first = 0, end = 0; first < all->count; first = end) {
        while (end < all->count && all->item[end].family == all->item[first].family) {
            end++;
        }
        const minimum *kth = &all->item[first + RS_MAX((end - first + 1) / ONE_IN, 1) - 1];
        if (kth->family_size > 0) {
            any = true;
            rs_note("%s: p < %.4g has a family-wise error of 5%%; Bonferroni's threshold for its "
                    "%" PRId64 " p-values is %.4g",
                    all->families.name[kth->family], kth->p, kth->family_size,
                    1.0 / ONE_IN / (double)kth->family_size);
        }
    }
    return any ? RS_OK
               : rs_fail(RS_BAD_INPUT,
                         "no set could be tested; the same scan without --family-wise says why");
}

rs_status rs_least_p_summarise(rs_rows rows)
{
    minima all = {0};
    rs_status status = rows.each(rows.source, 0, (rs_visitor){add_row, &all});
    status = status == RS_OK ? note_thresholds(&all) : status;
    rs_names_free(&all.families);
    rs_buffer_free(&all.name);
    free(all.item);
    return status;
}

#include "meta/montecarlo/statistic.h"

#include "numeric/lanes.h"
#include "numeric/linear.h"

double rs_piece_observed(const rs_piece *piece, const rs_law *law)
{
    const double *form = law->observed + piece->first_form;
    double x = rs_dot(piece->x.factor, form, rs_law_width(law)) - piece->x.centre;
    double y = rs_dot(piece->y.factor, form, rs_law_width(law)) - piece->y.centre;
    return y * y + (piece->df > 0 ? fmax(piece->df + x * sqrt(2 * piece->df), 0) : x * x);
}

size_t rs_search_observed(const rs_search *search, double *value)
{
    size_t best = 0;
    double most = 0;
    for (size_t i = 0; i < search->n_pieces; i++) {
        double own = rs_piece_observed(&search->piece[i], &search->law);
        best = own > most ? i : best;
        most = fmax(most, own);
        value[search->ranked ? i : 0] = search->ranked ? own : most;
    }
    return best;
}

RS_INLINE void project(const rs_axis *axis, const rs_row *restrict form, size_t width,
                       rs_row *restrict x)
{
    float centre = (float)axis->centre, pooled = (float)axis->factor[RS_POOLED_BURDEN];
    float own = (float)axis->factor[RS_STUDY_BURDENS];
    RS_EACH_DRAW(j)
    {
        x->of[j] =
            pooled * form[RS_POOLED_BURDEN].of[j] + own * form[RS_STUDY_BURDENS].of[j] - centre;
    }
    for (size_t f = RS_NESTED_FORMS; f < width; f++) {
        float factor = (float)axis->factor[f];
        RS_EACH_DRAW(j)
        {
            x->of[j] += factor * form[f].of[j];
        }
    }
}

RS_VECTORISED static void evaluate(const rs_search *search, const rs_row *form, rs_row *value)
{
    memset(value, 0, rs_search_columns(search) * sizeof *value);
    for (size_t i = 0; i < search->n_pieces; i++) {
        const rs_piece *piece = &search->piece[i];
        rs_row x, y, *most = &value[search->ranked ? i : 0];
        project(&piece->x, form + piece->first_form, rs_law_width(&search->law), &x);
        project(&piece->y, form + piece->first_form, rs_law_width(&search->law), &y);
        float df = (float)piece->df, slope = sqrtf(2 * df), bend = df > 0 ? 0 : 1;
        RS_EACH_DRAW(j)
        {
            float own = df + x.of[j] * (slope + bend * x.of[j]) + y.of[j] * y.of[j];
            float before = most->of[j];
            most->of[j] = own > before ? own : before;
        }
    }
}

void rs_search_evaluate(const rs_search *search, const rs_row *form, rs_row *value)
{
    evaluate(search, form, value);
}

/* The value of an expression. A comparison holds when it does for any value of a field, and so
 * never for a field that has none. */
#include "input/sets/expression.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "input/numbers.h"

bool rs_same_word(rs_word a, rs_word b)
{
    return a.length == b.length && (a.length == 0 || memcmp(a.text, b.text, a.length) == 0);
}

/* ANNOVAR writes a semicolon as \x3b. */
static size_t separator_length(const char *text, size_t left)
{
    if (*text == '&' || *text == ',' || *text == ';') {
        return 1;
    }
    return *text == '\\' && left >= 4 && memcmp(text, "\\x3b", 4) == 0 ? 4 : 0;
}

static bool is_missing(rs_word value)
{
    return value.length == 0 || (value.length == 1 && strchr(".-", value.text[0]) != NULL) ||
           (value.length <= 3 && (rs_word_is(value, "NA") || rs_word_is(value, "NaN")));
}

bool rs_next_value(rs_word *rest, rs_word *value)
{
    while (rest->length > 0) {
        size_t n = 0, skip = 0;
        while (n < rest->length &&
               (skip = separator_length(rest->text + n, rest->length - n)) == 0) {
            n++;
        }
        *value = (rs_word){rest->text, n};
        *rest = (rs_word){rest->text + n + skip, rest->length - n - skip};
        if (!is_missing(*value)) {
            return true;
        }
    }
    return false;
}

/* VEP writes SIFT and PolyPhen as a term with its score, such as deleterious(0.01). */
static bool split_scored_term(rs_word value, rs_word *term, rs_word *score)
{
    const char *open = value.length > 2 && value.text[value.length - 1] == ')'
                           ? memchr(value.text, '(', value.length)
                           : NULL;
    if (open != NULL) {
        *term = (rs_word){value.text, (size_t)(open - value.text)};
        *score = (rs_word){open + 1, value.length - term->length - 2};
    }
    return open != NULL;
}

static double number_of(rs_word value)
{
    char digits[64];
    double number = NAN;
    rs_word term;
    split_scored_term(value, &term, &value);
    if (value.length >= sizeof digits) {
        return NAN;
    }
    memcpy(digits, value.text, value.length);
    digits[value.length] = '\0';
    return rs_parse_number(digits, &number) != RS_NOT_A_NUMBER ? number : NAN;
}

static bool next_number(rs_word *rest, double *number, rs_word *misfit)
{
    for (rs_word value; rs_next_value(rest, &value);) {
        *number = number_of(value);
        if (!isnan(*number)) {
            return true;
        }
        *misfit = value;
    }
    return false;
}

static double extreme_value(rs_word field, double (*choose)(double, double), rs_word *misfit)
{
    double extreme = NAN, number = NAN;
    while (next_number(&field, &number, misfit)) {
        extreme = choose(extreme, number);
    }
    return extreme;
}

double rs_largest_value(rs_word field, rs_word *misfit)
{
    return extreme_value(field, fmax, misfit);
}

typedef struct {
    const rs_expression_node *node;
    const rs_word *value;
    rs_word *misfit;
} evaluation;

static bool holds(const evaluation *run, size_t index);

/* `choose` picks among the values of a field. */
/* NOLINTNEXTLINE(misc-no-recursion): the parser bounds the depth */
static double compute(const evaluation *run, size_t index, double (*choose)(double, double))
{
    const rs_expression_node *it = &run->node[index];
    switch (it->kind) {
    case RS_NODE_NUMBER:
        return it->number;
    case RS_NODE_FIELD:
        return extreme_value(run->value[it->left], choose, run->misfit);
    case RS_NODE_ADD:
        return compute(run, it->left, fmax) + compute(run, it->right, fmax);
    case RS_NODE_SUBTRACT:
        return compute(run, it->left, fmax) - compute(run, it->right, fmax);
    case RS_NODE_MULTIPLY:
        return compute(run, it->left, fmax) * compute(run, it->right, fmax);
    case RS_NODE_DIVIDE:
        return compute(run, it->left, fmax) / compute(run, it->right, fmax);
    case RS_NODE_MAX:
        return fmax(compute(run, it->left, fmax), compute(run, it->right, fmax));
    case RS_NODE_MIN:
        return fmin(compute(run, it->left, fmin), compute(run, it->right, fmin));
    default:
        return holds(run, index);
    }
}

static rs_word text_of(const evaluation *run, size_t index)
{
    const rs_expression_node *it = &run->node[index];
    return it->kind == RS_NODE_FIELD ? run->value[it->left] : it->text;
}

static bool exists(rs_word field)
{
    rs_word value;
    return rs_next_value(&field, &value);
}

static bool has_text(rs_word field, rs_word text)
{
    if (!exists(text)) {
        return !exists(field);
    }
    bool found = rs_same_word(field, text);
    for (rs_word value, term, score; !found && rs_next_value(&field, &value);) {
        found = rs_same_word(value, text) ||
                (split_scored_term(value, &term, &score) && rs_same_word(term, text));
    }
    return found;
}

static bool has_number(rs_word field, double wanted, rs_word *misfit)
{
    for (double number; next_number(&field, &number, misfit);) {
        if (number == wanted) {
            return true;
        }
    }
    return false;
}

static bool share_a_value(rs_word a, rs_word b)
{
    for (rs_word value, unused; rs_next_value(&b, &value);) {
        if (has_text(a, value) || has_number(a, number_of(value), &unused)) {
            return true;
        }
    }
    return false;
}

/* The parser has put a field on the left, and text on the right. */
/* NOLINTNEXTLINE(misc-no-recursion) */
static bool are_equal(const evaluation *run, size_t left, size_t right)
{
    if (run->node[right].kind == RS_NODE_TEXT) {
        return has_text(text_of(run, left), text_of(run, right));
    }
    if (run->node[left].kind != RS_NODE_FIELD) {
        return compute(run, left, fmax) == compute(run, right, fmax);
    }
    return run->node[right].kind == RS_NODE_FIELD
               ? share_a_value(text_of(run, left), text_of(run, right))
               : has_number(text_of(run, left), compute(run, right, fmax), run->misfit);
}

static bool matches(rs_word field, const regex_t *pattern)
{
    for (rs_word value; rs_next_value(&field, &value);) {
        regmatch_t within = {0, (regoff_t)RS_MIN(value.length, INT32_MAX)};
        if (regexec(pattern, value.text, 1, &within, REG_STARTEND) == 0) {
            return true;
        }
    }
    return false;
}

static bool is_set(rs_word field)
{
    for (rs_word value; rs_next_value(&field, &value);) {
        if (number_of(value) != 0 && !rs_word_is(value, "false")) {
            return true;
        }
    }
    return false;
}

/* NOLINTNEXTLINE(misc-no-recursion) */
static bool holds(const evaluation *run, size_t index)
{
    const rs_expression_node *it = &run->node[index];
    switch (it->kind) {
    case RS_NODE_TEXT:
    case RS_NODE_FIELD:
        return is_set(text_of(run, index));
    case RS_NODE_EQUAL:
        return are_equal(run, it->left, it->right);
    case RS_NODE_LESS:
        return compute(run, it->left, fmin) < compute(run, it->right, fmax);
    case RS_NODE_AT_MOST:
        return compute(run, it->left, fmin) <= compute(run, it->right, fmax);
    case RS_NODE_MATCH:
        return matches(text_of(run, it->left), it->pattern);
    case RS_NODE_EXISTS:
        return exists(text_of(run, it->left));
    case RS_NODE_NOT:
        return !holds(run, it->left);
    case RS_NODE_AND:
        return holds(run, it->left) && holds(run, it->right);
    case RS_NODE_OR:
        return holds(run, it->left) || holds(run, it->right);
    default:
        return fabs(compute(run, index, fmax)) > 0;
    }
}

bool rs_expression_holds(const rs_expression *expression, const rs_word *value, rs_word *misfit)
{
    return holds(&(evaluation){expression->node, value, misfit}, expression->root);
}

void rs_expression_free(rs_expression *expression)
{
    for (size_t i = 0; i < expression->count; i++) {
        if (expression->node[i].pattern != NULL) {
            regfree(expression->node[i].pattern);
            free(expression->node[i].pattern);
        }
    }
    free(expression->node);
    *expression = (rs_expression){0};
}

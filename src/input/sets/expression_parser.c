/* Reads an expression by recursive descent. From the loosest binding to the tightest:
 *     ||    &&    !    == != < <= > >= =~ !~ in    + -    * /    a term */
#include <ctype.h>
#include <string.h>

#include "base/log.h"
#include "base/memory.h"
#include "input/numbers.h"
#include "input/sets/expression.h"

/* NOLINTBEGIN(misc-no-recursion): DEEPEST bounds it */

enum { DEEPEST = 40, MOST_NODES = 2000, LONGEST_PATTERN = 400, MOST_REPEATS = 6 };

typedef struct {
    rs_expression *expression;
    const char *text, *next;
    rs_field_names fields;
    int depth;
} parser;

static rs_status fail_at(const parser *in, const char *place, const char *fault)
{
    return *place == '\0' ? rs_fail(RS_BAD_INPUT, "at its end, %s", fault)
                          : rs_fail(RS_BAD_INPUT, "at character %td (\"%.24s\"), %s",
                                    place - in->text + 1, place, fault);
}

static const char *peek(parser *in)
{
    in->next += strspn(in->next, " \t\r\n");
    return in->next;
}

static size_t name_length(const char *text, const char *marks)
{
    size_t n = 0;
    while (isalnum((unsigned char)text[n]) || (text[n] != '\0' && strchr(marks, text[n]) != NULL)) {
        n++;
    }
    return n;
}

static bool take(parser *in, const char *token)
{
    size_t n = strlen(token);
    const char *next = peek(in);
    bool there = isalpha((unsigned char)token[0])
                     ? rs_word_is((rs_word){next, name_length(next, "_.")}, token)
                     : strncmp(next, token, n) == 0;
    in->next += there ? n : 0;
    return there;
}

static rs_status close_list(parser *in)
{
    return take(in, ")") ? RS_OK : fail_at(in, in->next, "a closing parenthesis is missing");
}

static rs_status add(parser *in, rs_expression_node node, size_t *index)
{
    rs_expression *it = in->expression;
    if (it->count == MOST_NODES) {
        return fail_at(in, in->next, "the expression is too long; divide it among several labels");
    }
    RS_TRY(RS_RESERVE(it->node, it->capacity, it->count + 1));
    it->node[it->count] = node;
    *index = it->count++;
    return RS_OK;
}

static rs_status join(parser *in, rs_node_kind kind, size_t left, size_t right, size_t *index)
{
    return add(in, (rs_expression_node){.kind = kind, .left = left, .right = right}, index);
}

static rs_node_kind kind_of(const parser *in, size_t index)
{
    return in->expression->node[index].kind;
}

static bool has_text(const parser *in, size_t index)
{
    return kind_of(in, index) == RS_NODE_TEXT || kind_of(in, index) == RS_NODE_FIELD;
}

static rs_status join_numbers(parser *in, const char *place, rs_node_kind kind, size_t left,
                              size_t right, size_t *index)
{
    if (kind_of(in, left) == RS_NODE_TEXT || kind_of(in, right) == RS_NODE_TEXT) {
        return fail_at(in, place, "text stands where a number is needed; remove its quotes");
    }
    return join(in, kind, left, right, index);
}

static rs_status parse_text(parser *in, size_t *index)
{
    const char *open = in->next, *close = strchr(open + 1, *open);
    if (close == NULL) {
        return fail_at(in, open, "the quote is not closed");
    }
    in->next = close + 1;
    rs_word text = {open + 1, (size_t)(close - open - 1)};
    return add(in, (rs_expression_node){.kind = RS_NODE_TEXT, .text = text}, index);
}

/* A name may start with a digit, as ANNOVAR's 1000g2015aug_all does. */
static bool take_number(parser *in, double *number)
{
    char digits[64];
    const char *next = peek(in);
    size_t n = name_length(next, "_.");
    if (n > 1 && tolower((unsigned char)next[n - 1]) == 'e' && (next[n] == '-' || next[n] == '+')) {
        n += 1 + name_length(next + n + 1, "_.");
    }
    if (n >= sizeof digits) {
        return false;
    }
    memcpy(digits, next, n);
    digits[n] = '\0';
    bool there = rs_parse_number(digits, number) != RS_NOT_A_NUMBER;
    in->next += there ? n : 0;
    return there;
}

/* A known name may hold operators, as INFO/AF and GERP++_RS do. The longest wins. */
static rs_status take_field(parser *in, size_t *field)
{
    const char *name = peek(in);
    size_t n = name_length(name, "_./+-"), plain = name_length(name, "_.");
    *field = RS_NO_FIELD;
    for (; n >= RS_MAX(plain, 1); n--) {
        if (name_length(name + n, "_.") == 0) {
            RS_TRY(in->fields.find(in->fields.context, (rs_word){name, n}, field));
        }
        if (*field != RS_NO_FIELD) {
            in->next += n;
            break;
        }
    }
    return RS_OK;
}

static rs_status fail_unknown(const parser *in, const char *name, size_t length)
{
    return rs_fail(RS_BAD_INPUT, "at character %td, there is no field %.*s (text needs quotes); %s",
                   name - in->text + 1, (int)RS_MIN(length, 120), name,
                   in->fields.list(in->fields.context));
}

static rs_status parse_or(parser *in, size_t *index);
static rs_status parse_term(parser *in, size_t *index);

/* either(A, B, ...) is the first of the fields that is declared, or else a closing constant. */
static rs_status parse_either(parser *in, size_t *index)
{
    const char *first = peek(in), *end = first;
    size_t chosen = RS_NO_FIELD;
    bool constant = false;
    do {
        const char *item = peek(in);
        double number = 0;
        constant = *item == '"' || *item == '\'' || *item == '-' || take_number(in, &number);
        in->next = item;
        if (constant) {
            RS_TRY(parse_term(in, index));
            break;
        }
        rs_word name = {item, name_length(item, "_./+-")};
        if (name.length == 0) {
            return fail_at(in, item, "either() needs the name of a field");
        }
        RS_TRY(chosen == RS_NO_FIELD ? in->fields.find(in->fields.context, name, &chosen) : RS_OK);
        end = in->next += name.length;
    } while (take(in, ","));
    const char *last = in->next;
    RS_TRY(close_list(in));
    if (chosen != RS_NO_FIELD) {
        return join(in, RS_NODE_FIELD, chosen, 0, index);
    }
    if (!constant) {
        return fail_unknown(in, first, (size_t)(end - first));
    }
    end += strspn(end, ", ");
    rs_warn("the annotations have no field for either(%.*s), so it is %.*s for every variant",
            (int)(last - first), first, (int)(last - end), end);
    return RS_OK;
}

static rs_status parse_extreme(parser *in, rs_node_kind kind, size_t *index)
{
    const char *place = peek(in);
    RS_TRY(parse_or(in, index));
    RS_TRY(join_numbers(in, place, kind, *index, *index, index));
    for (size_t next = 0; take(in, ",");) {
        place = peek(in);
        RS_TRY(parse_or(in, &next));
        RS_TRY(join_numbers(in, place, kind, *index, next, index));
    }
    return close_list(in);
}

static rs_status parse_call(parser *in, rs_word name, size_t *index)
{
    if (rs_word_is(name, "either")) {
        return parse_either(in, index);
    }
    if (rs_word_is(name, "max") || rs_word_is(name, "min")) {
        return parse_extreme(in, rs_word_is(name, "max") ? RS_NODE_MAX : RS_NODE_MIN, index);
    }
    if (!rs_word_is(name, "exists")) {
        return fail_at(in, name.text, "the functions are max, min, exists and either");
    }
    const char *place = peek(in);
    RS_TRY(parse_term(in, index));
    if (!has_text(in, *index)) {
        return fail_at(in, place, "exists() needs the name of a field");
    }
    RS_TRY(close_list(in));
    return join(in, RS_NODE_EXISTS, *index, 0, index);
}

static rs_status parse_named(parser *in, size_t *index)
{
    rs_word name = {in->next, name_length(in->next, "_.")};
    if (name.length == 0) {
        return fail_at(in, in->next, "a field, a number or text in quotes is missing");
    }
    in->next += name.length;
    if (take(in, "(")) {
        return parse_call(in, name, index);
    }
    size_t field = 0;
    in->next = name.text;
    RS_TRY(take_field(in, &field));
    return field != RS_NO_FIELD ? join(in, RS_NODE_FIELD, field, 0, index)
                                : fail_unknown(in, name.text, name_length(name.text, "_./"));
}

static rs_status parse_bare_term(parser *in, size_t *index)
{
    const char *place = peek(in);
    rs_expression_node number = {.kind = RS_NODE_NUMBER};
    if (*place == '"' || *place == '\'') {
        return parse_text(in, index);
    }
    if (take(in, "(")) {
        RS_TRY(parse_or(in, index));
        return close_list(in);
    }
    if (take(in, "-")) {
        size_t zero = 0;
        RS_TRY(add(in, number, &zero));
        RS_TRY(parse_term(in, index));
        return join_numbers(in, place, RS_NODE_SUBTRACT, zero, *index, index);
    }
    return take_number(in, &number.number) ? add(in, number, index) : parse_named(in, index);
}

static rs_status parse_term(parser *in, size_t *index)
{
    if (++in->depth > DEEPEST) {
        return fail_at(in, in->next, "the expression is nested too deeply");
    }
    RS_TRY(parse_bare_term(in, index));
    in->depth--;
    return RS_OK;
}

static rs_status parse_arithmetic(parser *in, bool products, size_t *index)
{
    const char *signs = products ? "*/" : "+-";
    rs_node_kind first = products ? RS_NODE_MULTIPLY : RS_NODE_ADD;
    RS_TRY(products ? parse_term(in, index) : parse_arithmetic(in, true, index));
    while (*peek(in) == signs[0] || *in->next == signs[1]) {
        const char *sign = in->next++;
        size_t right = 0;
        RS_TRY(products ? parse_term(in, &right) : parse_arithmetic(in, true, &right));
        RS_TRY(join_numbers(in, sign, first + (*sign == signs[1]), *index, right, index));
    }
    return RS_OK;
}

static rs_status join_equal(parser *in, const char *place, size_t left, size_t right, size_t *index)
{
    bool swap = kind_of(in, left) == RS_NODE_TEXT ||
                (kind_of(in, right) == RS_NODE_FIELD && kind_of(in, left) != RS_NODE_FIELD);
    return has_text(in, left) && has_text(in, right)
               ? join(in, RS_NODE_EQUAL, swap ? right : left, swap ? left : right, index)
               : join_numbers(in, place, RS_NODE_EQUAL, swap ? right : left, swap ? left : right,
                              index);
}

static rs_status parse_choices(parser *in, size_t *index)
{
    size_t left = *index, choice = 0, count = 0;
    if (!take(in, "(")) {
        return fail_at(in, in->next, "a list in parentheses must follow \"in\"");
    }
    do {
        const char *place = peek(in);
        RS_TRY(parse_term(in, &choice));
        RS_TRY(join_equal(in, place, left, choice, &choice));
        RS_TRY(count++ > 0 ? join(in, RS_NODE_OR, *index, choice, &choice) : RS_OK);
        *index = choice;
    } while (take(in, ","));
    return has_text(in, left) ? close_list(in)
                              : fail_at(in, in->next, "a field must come before \"in\"");
}

/* The C library copies a repeated part, and so takes exponential time over nested ones. */
static bool is_simple_pattern(rs_word text)
{
    size_t repeats = 0;
    for (size_t i = 0; i < text.length; i++) {
        char c = text.text[i];
        if (c == '{' || (c == '\\' && isalnum((unsigned char)text.text[i + 1]))) {
            return false;
        }
        repeats += c == '+' || c == '*' || c == '?';
    }
    return repeats <= MOST_REPEATS && text.length < LONGEST_PATTERN;
}

static rs_status parse_match(parser *in, size_t *index)
{
    const char *place = peek(in);
    size_t right = 0;
    RS_TRY(parse_term(in, &right));
    if (!has_text(in, *index) || kind_of(in, right) != RS_NODE_TEXT) {
        return fail_at(in, place, "a match is between a field and a pattern in quotes");
    }
    rs_word text = in->expression->node[right].text;
    if (!is_simple_pattern(text)) {
        return fail_at(in, place,
                       "a pattern must be short, with no braces, no backslash before a letter or "
                       "digit, and at most six of + * ?");
    }
    char copy[LONGEST_PATTERN] = "";
    regex_t *pattern = NULL;
    memcpy(copy, text.text, text.length);
    RS_TRY(join(in, RS_NODE_MATCH, *index, right, index));
    RS_TRY(RS_NEW(pattern, 1));
    if (regcomp(pattern, copy, REG_EXTENDED | REG_NOSUB) != 0) {
        free(pattern);
        return fail_at(in, place, "the pattern is not an extended regular expression");
    }
    in->expression->node[*index].pattern = pattern;
    return RS_OK;
}

static rs_status parse_relation(parser *in, rs_node_kind kind, bool turned, size_t *index)
{
    if (kind == RS_NODE_MATCH) {
        return parse_match(in, index);
    }
    if (kind == RS_NODE_OR) {
        return parse_choices(in, index);
    }
    const char *place = peek(in);
    size_t left = *index, right = 0;
    RS_TRY(parse_arithmetic(in, false, &right));
    return kind == RS_NODE_EQUAL
               ? join_equal(in, place, left, right, index)
               : join_numbers(in, place, kind, turned ? right : left, turned ? left : right, index);
}

static rs_status parse_comparison(parser *in, size_t *index)
{
    static const struct {
        const char *token;
        rs_node_kind kind;
        bool turned, negated;
    } relations[] = {{"==", RS_NODE_EQUAL, false, false},   {"!=", RS_NODE_EQUAL, false, true},
                     {"=~", RS_NODE_MATCH, false, false},   {"!~", RS_NODE_MATCH, false, true},
                     {"<=", RS_NODE_AT_MOST, false, false}, {">=", RS_NODE_AT_MOST, true, false},
                     {"<", RS_NODE_LESS, false, false},     {">", RS_NODE_LESS, true, false},
                     {"=", RS_NODE_EQUAL, false, false},    {"~", RS_NODE_MATCH, false, false},
                     {"in", RS_NODE_OR, false, false}};
    bool negated = false;
    while (take(in, "!") || take(in, "not")) {
        negated = !negated;
    }
    RS_TRY(parse_arithmetic(in, false, index));
    for (size_t i = 0; i < RS_LENGTH(relations); i++) {
        if (take(in, relations[i].token)) {
            RS_TRY(parse_relation(in, relations[i].kind, relations[i].turned, index));
            negated ^= relations[i].negated;
            break;
        }
    }
    return negated ? join(in, RS_NODE_NOT, *index, 0, index) : RS_OK;
}

/* `LoF == "HC" || "LC"` would hold for every variant. */
static rs_status parse_operand(parser *in, rs_status (*parse)(parser *, size_t *), size_t *index)
{
    const char *place = peek(in);
    RS_TRY(parse(in, index));
    return kind_of(in, *index) != RS_NODE_TEXT || (*place != '"' && *place != '\'')
               ? RS_OK
               : fail_at(in, place, "text alone is no condition; compare a field with it");
}

static rs_status parse_and(parser *in, size_t *index)
{
    RS_TRY(parse_operand(in, parse_comparison, index));
    for (size_t right = 0; take(in, "&&") || take(in, "and");) {
        RS_TRY(parse_operand(in, parse_comparison, &right));
        RS_TRY(join(in, RS_NODE_AND, *index, right, index));
    }
    return RS_OK;
}

static rs_status parse_or(parser *in, size_t *index)
{
    RS_TRY(parse_and(in, index));
    for (size_t right = 0; take(in, "||") || take(in, "or");) {
        RS_TRY(parse_and(in, &right));
        RS_TRY(join(in, RS_NODE_OR, *index, right, index));
    }
    return RS_OK;
}

/* NOLINTEND(misc-no-recursion) */

rs_status rs_expression_parse(rs_expression *expression, const char *text, size_t start,
                              rs_field_names fields)
{
    parser in = {expression, text, text + start, fields, 0};
    *expression = (rs_expression){0};
    RS_TRY(parse_or(&in, &expression->root));
    return *peek(&in) == '\0'
               ? RS_OK
               : fail_at(&in, in.next, "an operator such as ==, && or || is missing");
}

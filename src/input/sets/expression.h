/* Conditions on the fields of an annotation, such as `LoF == "HC" || REVEL >= 0.773`.
 *
 * The operators are those of htslib's filters. Its evaluator is not used, because it cannot say
 * where a fault lies, parses the text again at each use, and knows no field with several values. */
#ifndef RS_INPUT_SETS_EXPRESSION_H
#define RS_INPUT_SETS_EXPRESSION_H

#include <regex.h>

#include "input/sets/variant_names.h"

typedef enum {
    RS_NODE_NUMBER,
    RS_NODE_TEXT,
    RS_NODE_FIELD,
    RS_NODE_ADD,
    RS_NODE_SUBTRACT,
    RS_NODE_MULTIPLY,
    RS_NODE_DIVIDE,
    RS_NODE_MAX,
    RS_NODE_MIN,
    RS_NODE_EQUAL, /* this and those after it are true or false */
    RS_NODE_LESS,
    RS_NODE_AT_MOST,
    RS_NODE_MATCH,
    RS_NODE_EXISTS,
    RS_NODE_NOT,
    RS_NODE_AND,
    RS_NODE_OR
} rs_node_kind;

typedef struct {
    rs_node_kind kind;
    size_t left, right; /* the operands' nodes; `left` is the number of a field */
    double number;
    rs_word text;
    regex_t *pattern;
} rs_expression_node;

typedef struct {
    rs_expression_node *node;
    size_t count, capacity;
    size_t root;
} rs_expression;

#define RS_NO_FIELD SIZE_MAX

/* The fields that an expression may name. */
typedef struct {
    /* Gives the number of a field, or RS_NO_FIELD. */
    rs_status (*find)(void *context, rs_word name, size_t *field);
    /* Their names, for a message. */
    const char *(*list)(void *context);
    void *context;
} rs_field_names;

/* `text` is borrowed, and is read from `start` on. A failure says at which character. */
rs_status rs_expression_parse(rs_expression *expression, const char *text, size_t start,
                              rs_field_names fields);

/* `value` has the text of each field. Text that stands where a number is needed counts as missing,
 * and is left in `misfit`. */
bool rs_expression_holds(const rs_expression *expression, const rs_word *value, rs_word *misfit);

void rs_expression_free(rs_expression *expression);

/* Takes the next value of a field that is not missing. Values are joined by "&", "," or ";". */
bool rs_next_value(rs_word *rest, rs_word *value);

/* The largest number among the values of a field, or NaN. */
double rs_largest_value(rs_word field, rs_word *misfit);

bool rs_same_word(rs_word a, rs_word b);

#endif

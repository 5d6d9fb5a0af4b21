/* When an option has no effect. */
#ifndef RS_CLI_IDLE_RULES_H
#define RS_CLI_IDLE_RULES_H

/* The condition holds when all its terms do. They are joined by spaces:
 *
 *     KEY        it is given, and not as its default
 *     !KEY       it is not
 *     KEY=A,B    each of its values, or its default, is one of these
 *     KEY!=A,B   none is
 *
 * What follows a colon in a value does not count. */
typedef struct {
    const char *commands, *options; /* each joined by spaces */
    const char *condition;
    const char *reason; /* follows "--OPTION has no effect " */
} rs_idle_rule;

extern const rs_idle_rule rs_idle_rules[]; /* ended by one with no commands */

#endif

/* A sweep is "KEY=VALUE VALUE ...", or "KEY/KEY=VALUE/VALUE ..." for options that move together. */
#include "cli/sweeps.h"

#include <string.h>

#include "cli/commands.h"
#include "cli/idle_options.h"

enum { MOST_POINTS = 10000 };
static const char SWEEP[] = "sweep";

typedef struct {
    const rs_setting *setting;
    rs_list key;
    const char **value; /* by step, then key */
    size_t n_steps;
} sweep;

typedef struct {
    const rs_invocation *invocation;
    rs_arena *arena;
    const char *section;
    sweep *sweep;
    size_t n_sweeps, n_points;
    rs_buffer name;
    rs_idle_options *idle;
} section_plan;

/* The first setting of this key that wins, or NULL. */
static const rs_setting *strongest(const section_plan *plan, const char *key)
{
    return rs_next_setting(&plan->invocation->settings, key, plan->section, NULL);
}

/* Empty pieces are dropped. */
static rs_status split(rs_list *pieces, const char *text, size_t length, const char *separators,
                       rs_arena *arena)
{
    RS_TRY(rs_arena_string(arena, text, length, &text));
    RS_TRY(RS_TAKE(arena, pieces->item, length / 2 + 1));
    pieces->count = 0;
    while (*(text += strspn(text, separators)) != '\0') {
        size_t size = strcspn(text, separators);
        RS_TRY(rs_arena_string(arena, text, size, &pieces->item[pieces->count++]));
        text += size;
    }
    return RS_OK;
}

static bool is_listed(rs_list list, const char *text)
{
    bool found = false;
    for (size_t i = 0; i < list.count; i++) {
        found |= strcmp(list.item[i], text) == 0;
    }
    return found;
}

static bool is_swept(const section_plan *plan, const char *key)
{
    bool swept = false;
    for (size_t k = 0; k < plan->n_sweeps; k++) {
        swept |= is_listed(plan->sweep[k].key, key);
    }
    return swept;
}

static rs_status require_scenario_option(const rs_command *command, const char *key)
{
    const rs_option *option = NULL;
    RS_TRY(rs_find_option(command, key, &option));
    return (option->flags & RS_NEUTRAL) && !(option->flags & RS_READS)
               ? rs_fail(RS_BAD_INPUT, "--%s belongs to the whole run, not to a scenario", key)
               : RS_OK;
}

static rs_status read_steps(sweep *next, const char *text, rs_arena *arena)
{
    rs_list steps = {0}, values = {0};
    size_t width = next->key.count;
    RS_TRY(split(&steps, text, strlen(text), " \t", arena));
    if (width == 0 || steps.count == 0) {
        return rs_fail(RS_BAD_INPUT, "expected KEY=VALUE VALUE ...");
    }
    RS_TRY(RS_TAKE(arena, next->value, steps.count * width));
    for (; next->n_steps < steps.count; next->n_steps++) {
        const char *step = steps.item[next->n_steps];
        if (is_listed((rs_list){steps.item, next->n_steps}, step)) {
            return rs_fail(RS_BAD_INPUT, "%s is listed twice", step);
        }
        RS_TRY(split(&values, step, strlen(step), width > 1 ? "/" : "", arena));
        if (values.count != width) {
            return rs_fail(RS_BAD_INPUT, "'%s' has %zu values for %zu options", step, values.count,
                           width);
        }
        memcpy(next->value + next->n_steps * width, values.item, width * sizeof *values.item);
    }
    return RS_OK;
}

/* A value that outranks the sweep keeps only the steps that have it, or else replaces a sweep of
 * that option alone. */
static rs_status pin(sweep *next, size_t k, const rs_setting *given)
{
    size_t width = next->key.count, kept = 0;
    for (size_t step = 0; step < next->n_steps; step++) {
        const char **value = next->value + step * width;
        if (strcmp(value[k], given->value) == 0) {
            memmove(next->value + kept++ * width, value, width * sizeof *value);
        }
    }
    if (kept == 0 && width > 1) {
        return rs_fail(RS_BAD_INPUT,
                       "--%s moves with another option, and %s is not among its values", given->key,
                       given->value);
    }
    next->value[k] = given->value;
    next->n_steps = RS_MAX(kept, 1);
    return RS_OK;
}

static rs_status check_key(const section_plan *plan, sweep *next, size_t k)
{
    const char *key = next->key.item[k];
    RS_TRY(require_scenario_option(plan->invocation->command, key));
    if (strcmp(key, SWEEP) == 0) {
        return rs_fail(RS_BAD_INPUT, "a sweep cannot be swept");
    }
    if (is_swept(plan, key) || is_listed((rs_list){next->key.item, k}, key)) {
        return rs_fail(RS_BAD_INPUT, "--%s is swept twice", key);
    }
    const rs_setting *given = strongest(plan, key);
    int lead = given != NULL ? rs_setting_rank(given, plan->section) -
                                   rs_setting_rank(next->setting, plan->section)
                             : -1;
    if (lead == 0) {
        return rs_fail(RS_BAD_INPUT, "--%s is both set and swept", key);
    }
    return lead > 0 ? pin(next, k, given) : RS_OK;
}

static rs_status add_sweep(section_plan *plan, const rs_setting *setting)
{
    sweep next = {.setting = setting};
    const char *text = setting->value;
    size_t keys = strcspn(text, "=");
    RS_TRY(split(&next.key, text, keys, "/ \t", plan->arena));
    RS_TRY(read_steps(&next, text + keys + (text[keys] != '\0'), plan->arena));
    for (size_t k = 0; k < next.key.count; k++) {
        RS_TRY(check_key(plan, &next, k));
    }
    plan->sweep[plan->n_sweeps++] = next;
    plan->n_points = RS_MIN(plan->n_points * next.n_steps, (size_t)MOST_POINTS + 1);
    return RS_OK;
}

static rs_status plan_section(section_plan *plan)
{
    const rs_settings *settings = &plan->invocation->settings;
    const rs_setting *first = strongest(plan, SWEEP);
    plan->n_points = 1;
    RS_TRY(RS_TAKE(plan->arena, plan->sweep, settings->count));
    for (const rs_setting *at = first; at != NULL && at < settings->item + settings->count; at++) {
        if (strcmp(at->key, SWEEP) != 0 ||
            rs_setting_rank(at, plan->section) != rs_setting_rank(first, plan->section)) {
            continue;
        }
        rs_status status = add_sweep(plan, at);
        if (status != RS_OK) {
            rs_error_prefix("%s%ssweep", at->origin != NULL ? at->origin : "",
                            at->origin != NULL ? ": " : "--");
            return status;
        }
    }
    return RS_OK;
}

static rs_status add_step(section_plan *plan, const sweep *swept, size_t step, rs_settings *chosen)
{
    for (size_t k = 0; k < swept->key.count; k++) {
        rs_setting setting = *swept->setting;
        setting.key = swept->key.item[k];
        setting.value = swept->value[step * swept->key.count + k];
        const rs_setting *given = strongest(plan, setting.key);
        if (given == NULL ||
            rs_setting_rank(given, plan->section) < rs_setting_rank(&setting, plan->section)) {
            RS_TRY(rs_settings_add(chosen, setting));
        }
        RS_TRY(rs_buffer_printf(&plan->name, "%s%s=%s", plan->name.size > 0 ? " " : "", setting.key,
                                setting.value));
    }
    return RS_OK;
}

/* The last sweep moves fastest. */
static rs_status make_point(section_plan *plan, size_t number, rs_sweep_point *point)
{
    const rs_settings *settings = &plan->invocation->settings;
    rs_settings chosen = {0};
    rs_status status = RS_OK;
    plan->name.size = 0;
    RS_STEP(rs_buffer_printf(&plan->name, "%s",
                             plan->section[0] == '\0' && plan->n_sweeps == 0 ? "default"
                                                                             : plan->section));
    for (size_t i = 0; i < settings->count; i++) {
        RS_STEP(rs_setting_rank(&settings->item[i], plan->section) > 0
                    ? rs_settings_add(&chosen, settings->item[i])
                    : RS_OK);
    }
    for (size_t k = 0, stride = plan->n_points; k < plan->n_sweeps; k++) {
        const sweep *swept = &plan->sweep[k];
        stride /= swept->n_steps;
        RS_STEP(add_step(plan, swept, number / stride % swept->n_steps, &chosen));
    }
    RS_STEP(rs_arena_string(plan->arena, plan->name.data, plan->name.size, &point->name));
    RS_STEP(rs_options_fill(&point->options, plan->invocation->command, &chosen, plan->section,
                            plan->arena));
    rs_idle_options_find(plan->idle, plan->invocation->command, &chosen, plan->section);
done:
    rs_settings_free(&chosen);
    return status;
}

static rs_status expand_section(rs_sweep_points *points, rs_invocation *invocation,
                                const char *section, rs_idle_options *idle)
{
    section_plan plan = {
        .idle = idle, .invocation = invocation, .arena = &invocation->arena, .section = section};
    rs_status status = RS_OK;
    RS_STEP(plan_section(&plan));
    if (points->count + plan.n_points > MOST_POINTS) {
        RS_STEP(rs_fail(RS_BAD_INPUT, "the sweeps make more than %d scenarios", MOST_POINTS));
    }
    for (size_t number = 0; number < plan.n_points; number++) {
        RS_STEP(make_point(&plan, number, &points->item[points->count++]));
    }
done:
    rs_buffer_free(&plan.name);
    return status;
}

static rs_status list_sections(rs_list *sections, rs_invocation *invocation)
{
    const rs_settings *settings = &invocation->settings;
    for (const rs_setting *at = settings->item; at < settings->item + settings->count; at++) {
        if (at->section[0] != '\0' &&
            require_scenario_option(invocation->command, at->key) != RS_OK) {
            rs_error_prefix("%s", at->origin);
            return RS_BAD_INPUT;
        }
    }
    RS_TRY(RS_TAKE(&invocation->arena, sections->item, settings->sections.count));
    for (size_t i = 0; i < settings->sections.count; i++) {
        const char *name = settings->sections.name[i];
        /* A space could give two scenarios one name. */
        if (strpbrk(name, " \t,=") != NULL) {
            return rs_fail(RS_BAD_INPUT, "the name of the section [%s] has a space, ',' or '='",
                           name);
        }
        if (name[0] != '\0' && rs_section_owner(invocation->command, name) == NULL) {
            sections->item[sections->count++] = name;
        }
    }
    return RS_OK;
}

rs_status rs_sweeps_expand(rs_sweep_points *points, rs_invocation *invocation, rs_list only)
{
    rs_list sections = {0};
    rs_idle_options idle = {0};
    RS_TRY(list_sections(&sections, invocation));
    for (size_t i = 0; i < only.count; i++) {
        if (!is_listed(sections, only.item[i])) {
            return rs_fail(RS_BAD_INPUT, "--sections: the config has no section [%s]",
                           only.item[i]);
        }
    }
    points->count = 0;
    RS_TRY(RS_TAKE(&invocation->arena, points->item, MOST_POINTS));
    for (size_t i = 0; i < sections.count; i++) {
        if (only.count == 0 || is_listed(only, sections.item[i])) {
            RS_TRY(expand_section(points, invocation, sections.item[i], &idle));
        }
    }
    RS_TRY(sections.count == 0 ? expand_section(points, invocation, "", &idle) : RS_OK);
    rs_idle_options_warn(&idle, invocation->command);
    return RS_OK;
}

/* `prefix` is that of the options, or of their files. */
static rs_status record_differences(rs_invocation *invocation, const rs_manifest *own,
                                    const char *prefix, size_t number)
{
    for (rs_option_cursor at = {0}; rs_next_option(invocation->command, &at);) {
        char key[128];
        snprintf(key, sizeof key, "%s%s", prefix, at.option->name);
        const char *usual = rs_manifest_get(&invocation->manifest, key);
        const char *value = rs_manifest_get(own, key);
        value = value != NULL ? value : "";
        if (strcmp(value, usual != NULL ? usual : "") != 0) {
            snprintf(key, sizeof key, "%sscenario.%zu.%s", prefix, number, at.option->name);
            RS_TRY(rs_manifest_set(&invocation->manifest, key, value));
        }
    }
    return RS_OK;
}

static rs_status record_scenario(rs_invocation *invocation, const void *options, size_t number)
{
    rs_invocation own = {.command = invocation->command};
    rs_status status = RS_OK;
    RS_STEP(rs_options_record(&own, options, 0, NULL));
    RS_STEP(record_differences(invocation, &own.manifest, RS_OPTION_KEY, number));
    RS_STEP(record_differences(invocation, &own.manifest, RS_INPUT_KEY, number));
done:
    rs_manifest_free(&own.unsaved);
    rs_manifest_free(&own.manifest);
    return status;
}

rs_status rs_sweeps_record(rs_invocation *invocation, rs_sweep_points points)
{
    for (size_t i = 0; i < points.count; i++) {
        char key[64];
        snprintf(key, sizeof key, RS_OPTION_KEY "scenario.%zu", i + 1);
        RS_TRY(rs_manifest_set(&invocation->manifest, key, points.item[i].name));
        RS_TRY(record_scenario(invocation, points.item[i].options, i + 1));
    }
    return RS_OK;
}

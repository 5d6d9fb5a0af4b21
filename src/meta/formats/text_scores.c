/* Recognises the format of a score file that another program wrote. */
#include <string.h>
#include <unistd.h>

#include "meta/formats/formats.h"
#include "meta/formats/sorted_rows.h"
#include "meta/formats/values.h"

/* Finds the comma of SCORES,COVARIANCES. A path may hold commas of its own. */
static rs_status split_pair(const char *path, rs_buffer *scores, const char **covariances)
{
    RS_TRY(rs_buffer_printf(scores, "%s", path));
    if (access(path, F_OK) == 0) {
        return RS_OK;
    }
    for (char *comma = scores->data; (comma = strchr(comma, ',')) != NULL; *comma++ = ',') {
        *comma = '\0';
        if (access(scores->data, F_OK) == 0 || strchr(comma + 1, ',') == NULL) {
            *covariances = comma + 1;
            break;
        }
    }
    return RS_OK;
}

static rs_status open_form(rs_study_scores **study, rs_text **lines, const char *covariances)
{
    const char *value = NULL;
    RS_TRY(rs_text_next_filled(*lines));
    const char *first = (*lines)->line;
    if (first == NULL || !rs_is_heading(first)) {
        return rs_fail(
            RS_BAD_INPUT,
            "%s %s; give a file from scan --save-scores, a score file of RAREMETALWORKER "
            "or rvtests with its ## lines, or a MASS file that starts with #Samples = N",
            (*lines)->path, first == NULL ? "is empty" : "is not a file of scores");
    }
    if (first[1] == '#' || !rs_header_value(first, "Samples", &value)) {
        return rs_raremetal_open(study, lines, covariances);
    }
    if (covariances != NULL) {
        return rs_fail(RS_BAD_INPUT,
                       "%s is a MASS file and holds its own covariances; name it alone",
                       (*lines)->path);
    }
    return rs_mass_open(study, lines);
}

rs_status rs_text_scores_open(rs_study_scores **study, const char *path)
{
    rs_status status = RS_OK;
    rs_buffer scores = {0};
    rs_text *lines = NULL;
    const char *covariances = NULL;
    *study = NULL;
    RS_STEP(split_pair(path, &scores, &covariances));
    RS_STEP(rs_text_open_seekable(&lines, covariances != NULL ? scores.data : path));
    RS_STEP(open_form(study, &lines, covariances));
    (*study)->path = path;
done:
    if (status != RS_OK && *study != NULL) {
        (*study)->operations->close(*study);
        *study = NULL;
    }
    rs_text_close(lines);
    rs_buffer_free(&scores);
    return status;
}

#include "report/output.h"

#include <errno.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/log.h"
#include "store/output.h"

static rs_status check_target(const char *target, const char *input, bool force)
{
    struct stat file;
    if (rs_output_would_replace(target, input)) {
        return rs_fail(RS_BAD_INPUT, "%s is the results file itself", target);
    }
    if (stat(target, &file) != 0) {
        return RS_OK;
    }
    if (!S_ISREG(file.st_mode)) {
        return rs_fail(RS_BAD_INPUT, "%s is not a regular file", target);
    }
    return force ? RS_OK : rs_fail(RS_BAD_INPUT, "%s exists: add --force to replace it", target);
}

/* By way of a draft, so that a failure leaves what was there. */
static rs_status save(rs_page *page, const char *target, size_t start, size_t end)
{
    const char *draft = rs_phrase(page, "%s.%d.partial", target, (int)getpid());
    RS_TRY(page->status);
    FILE *file = fopen(draft, "wb");
    if (file == NULL) {
        return rs_fail_errno(RS_IO_ERROR, "cannot create %s", target);
    }
    bool written = fwrite(page->html.data + start, 1, end - start, file) == end - start;
    if (fclose(file) == 0 && written && rename(draft, target) == 0) {
        return RS_OK;
    }
    rs_error_set_errno("cannot write %s", target);
    unlink(draft);
    return RS_IO_ERROR;
}

static const char *figure_path(rs_page *page, const char *folder, size_t k)
{
    return rs_phrase(page, "%s/%s", folder, page->figure[k].file_name);
}

/* Nothing is written until all the names are known to be free. */
static rs_status save_figures(rs_page *page, const char *input, const rs_page_targets *targets)
{
    for (size_t k = 0; k < page->n_figures; k++) {
        RS_TRY(check_target(figure_path(page, targets->svg, k), input, targets->force));
    }
    if (mkdir(targets->svg, 0777) != 0 && errno != EEXIST) {
        return rs_fail_errno(RS_IO_ERROR, "cannot create the folder %s", targets->svg);
    }
    for (size_t k = 0; k < page->n_figures; k++) {
        RS_TRY(save(page, figure_path(page, targets->svg, k), page->figure[k].start,
                    page->figure[k].end));
    }
    rs_note("wrote %s to %s", rs_counted(page, page->n_figures, "plot"), targets->svg);
    return RS_OK;
}

rs_status rs_page_check_target(const rs_page_targets *targets, const char *input)
{
    return targets->out != NULL ? check_target(targets->out, input, targets->force) : RS_OK;
}

rs_status rs_page_save(rs_page *page, const rs_page_targets *targets, const char *input)
{
    RS_TRY(page->status);
    RS_TRY(targets->svg != NULL ? save_figures(page, input, targets) : RS_OK);
    if (targets->out != NULL) {
        RS_TRY(save(page, targets->out, 0, page->html.size));
        rs_note("wrote %s", targets->out);
    }
    return RS_OK;
}

#include "report/layout.h"

#include <inttypes.h>
#include <string.h>

#include "base/version.h"
#include "report/assets.h"

static const char *fact(rs_page *page, const rs_results *results, const char *key,
                        const char *otherwise)
{
    const char *value = rs_manifest_get(results->manifest, key);
    return rs_escape(page, value != NULL ? value : otherwise);
}

static void warn_unless_whole(rs_page *page, const rs_results *results)
{
    const rs_manifest *manifest = results->manifest;
    static const char only_these[] = "Every count, threshold and adjusted p-value on this page is "
                                     "of this part alone.";
    if (manifest->n_shards > 1) {
        page->caveat =
            rs_phrase(page, "SHARD %" PRId64 "/%" PRId64, manifest->shard, manifest->n_shards);
        rs_page_add(page,
                    "<p class=\"warning\"><strong>Shard %" PRId64 " of %" PRId64
                    ".</strong> %s <code>rarescan merge</code> joins the shards.</p>\n",
                    manifest->shard, manifest->n_shards, only_these);
    }
    if (!results->complete) {
        page->caveat = "PARTIAL RUN";
        rs_page_add(
            page,
            "<p class=\"warning\"><strong>Partial run: %s of %s %s are done.</strong> It is "
            "still going, or was interrupted. %s</p>\n",
            rs_count_text(page, (uint64_t)results->n_done),
            rs_count_text(page, (uint64_t)(manifest->end_item - manifest->first_item)),
            fact(page, results, "unit", "items"), only_these);
    } else if (results->being_replaced) {
        rs_page_add(page,
                    "<p class=\"warning\"><strong>An earlier run.</strong> A later one, which "
                    "is to replace this file, is unfinished.</p>\n");
    }
}

void rs_begin_titled_page(rs_page *page, const char *title, const char *kind)
{
    const char *name = rs_escape(page, title);
    rs_page_add(page,
                "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
                "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; "
                "style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:\">\n"
                "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
                "<link rel=\"icon\" href=\"data:,\">\n"
                "<title>%s · rarescan</title>\n<style>\n%s</style>\n</head>\n<body>\n"
                "<header><div><p>rarescan · %s</p><h1>%s</h1></div></header>\n"
                "<nav><div></div></nav>\n<main>\n",
                name, (const char *)rs_page_css, kind, name);
}

void rs_begin_page(rs_page *page, const rs_results *results, const char *path, const char *kind,
                   bool filtered)
{
    const char *slash = strrchr(path, '/');
    rs_begin_titled_page(page, slash != NULL ? slash + 1 : path, kind);
    warn_unless_whole(page, results);
    if (filtered) {
        rs_page_add(page, "<p class=\"notice\">This page shows only some of the file's rows, which "
                          "were chosen by the options of <code>rarescan report</code>.</p>\n");
    }
}

void rs_begin_section(rs_page *page, const char *id, const char *title, const char *note)
{
    rs_page_add(page, "<section id=\"%s\">\n<h2>%s</h2>\n<p class=\"note\">%s</p>\n", id, title,
                note);
}

void rs_end_section(rs_page *page)
{
    rs_page_add(page, "</section>\n");
}

void rs_write_tiles(rs_page *page, const rs_tile *tile, size_t count)
{
    rs_page_add(page, "<ul class=\"tiles\">\n");
    for (size_t k = 0; k < count; k++) {
        if (tile[k].value != NULL) {
            rs_page_add(page, "<li><strong>%s</strong> %s</li>\n", tile[k].value, tile[k].label);
        }
    }
    rs_page_add(page, "</ul>\n");
}

static void write_facts(rs_page *page, const rs_manifest *manifest, const char *prefix,
                        const char *title)
{
    enum { MOST = 2000 };
    size_t count = 0, length = strlen(prefix);
    for (size_t i = 0; i < manifest->key.count; i++) {
        if (strncmp(manifest->key.name[i], prefix, length) != 0 || count++ >= MOST) {
            continue;
        }
        if (count == 1) {
            rs_page_add(page, "<details><summary>%s</summary>\n<dl>\n", title);
        }
        rs_page_add(page, "<dt>%s</dt><dd>%s</dd>\n",
                    rs_escape(page, manifest->key.name[i] + length),
                    rs_escape(page, manifest->value[i]));
    }
    if (count > MOST) {
        rs_page_add(page, "<dt>…</dt><dd>rarescan view --info lists the other %zu</dd>\n",
                    count - MOST);
    }
    rs_page_add(page, "%s", count > 0 ? "</dl></details>\n" : "");
}

void rs_end_page(rs_page *page, const rs_results *results)
{
    const rs_manifest *manifest = results->manifest;
    rs_begin_section(page, "provenance", "Provenance",
                     rs_phrase(page,
                               "Computed by rarescan %s with the seed %" PRId64
                               ", and drawn by rarescan %s.",
                               fact(page, results, "program_version", "of an unknown version"),
                               manifest->seed, rs_version));
    rs_page_add(page, "<pre>%s</pre>\n", fact(page, results, "command", ""));
    write_facts(page, manifest, RS_OPTION_KEY, "Options, with their defaults");
    write_facts(page, manifest, RS_INPUT_KEY, "Fingerprints of the input files");
    rs_end_section(page);
    rs_page_add(page, "</main>\n<script>\n%s</script>\n</body>\n</html>\n",
                (const char *)rs_page_js);
}

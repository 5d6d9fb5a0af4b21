/* The life of an output file. Work goes to a journal beside it, and the file itself is only ever
 * replaced whole, by a rename: by a version marked incomplete while the run lasts, and by the
 * complete one at its end. Any file that was there before stays until that end. */
#ifndef RS_STORE_OUTPUT_H
#define RS_STORE_OUTPUT_H

#include "store/journal.h"

typedef struct {
    const char *path;
    bool force, resume;
} rs_output_options;

typedef struct {
    rs_output_options options;
    rs_journal journal;
    bool replacing; /* the path holds something other than this run's incomplete version */
    bool begun;     /* the journal is this run's */
    bool finished;  /* the path holds this run, complete */
} rs_output;

/* Writes a whole file at `path`. */
typedef rs_status rs_output_writer(void *context, rs_journal *journal, const char *path);

/* Whether `out`, which may be NULL, is the input under any name. */
bool rs_output_would_replace(const char *out, const char *input);

/* Takes the lock, and refuses when something is in the way. It changes nothing. */
rs_status rs_output_claim(rs_output *output, const rs_output_options *options);

/* Starts the journal, or takes up the one that is there. May find the run `finished`. */
rs_status rs_output_begin(rs_output *output, const rs_manifest *manifest, rs_cursor preamble);

/* Puts the rows that the journal holds so far in the file, marked incomplete. */
rs_status rs_output_save_partial(rs_output *output);

/* Writes the complete file, with the journal's rows when `writer` is NULL, and ends the journal. */
rs_status rs_output_finish(rs_output *output, rs_output_writer *writer, void *context);

/* Forgets the work, so that closing leaves nothing behind. */
void rs_output_abandon(rs_output *output);

/* Whether closing leaves finished work to resume from. */
bool rs_output_resumable(const rs_output *output);

void rs_output_close(rs_output *output);

#endif

/* The master's book of who holds which items. It sends nothing itself. */
#ifndef RS_PARALLEL_ROSTER_H
#define RS_PARALLEL_ROSTER_H

#include <stdbool.h>

#include "parallel/batches.h"

typedef enum {
    RS_OWES_REPORT, /* as all do at the start */
    RS_AWAITS_ORDER,
    RS_NOT_WORKING /* a master that only answers */
} rs_duty;

/* The batches of one pass that have not gone out. */
typedef struct rs_roster_pass {
    size_t next, end;
    double cost;
    int n_ranks; /* that have prepared for it */
} rs_roster_pass;

typedef struct {
    rs_duty duty;
    rs_batch held;               /* what is left of its batch */
    struct rs_roster_pass *pass; /* that it has prepared for, or NULL */
    bool silent;
    bool relieved; /* its batch was taken back, so its next report counts for nothing */
    bool cut_off;  /* it fell silent within a message, and cannot come back */
} rs_roster_entry;

typedef struct {
    const rs_batches *batches;
    size_t n_left; /* that have not gone out */
    rs_roster_pass *pass;
    rs_roster_entry *rank;
    int n_ranks;
    rs_batch *returned; /* by silent ranks; they go out before any other */
    int n_returned;
    double cost_done;
} rs_roster;

rs_status rs_roster_init(rs_roster *roster, const rs_batches *batches, int n_ranks);
void rs_roster_free(rs_roster *roster);

bool rs_roster_has_work(const rs_roster *roster);

/* Gives the rank a batch, of which there must be one. A rank stays with its pass to the end, and
 * then joins the one that has most left for each of its ranks. */
rs_range rs_roster_assign(rs_roster *roster, int rank);

/* The first items of the rank's batch are done or deferred. */
void rs_roster_advance(rs_roster *roster, int rank, uint64_t n_items);

/* Marks the rank silent, and takes back the rest of its batch. */
void rs_roster_relieve(rs_roster *roster, int rank);

/* Whether the rank has this duty and is not silent. */
bool rs_roster_is(const rs_roster *roster, int rank, rs_duty duty);

#endif

#include "parallel/roster.h"

#include "base/memory.h"

/* A returned batch goes out first, so those held and those returned never outnumber the ranks. */
rs_status rs_roster_init(rs_roster *roster, const rs_batches *batches, int n_ranks)
{
    *roster = (rs_roster){.batches = batches, .n_left = batches->count, .n_ranks = n_ranks};
    RS_TRY(RS_NEW(roster->pass, batches->n_passes));
    for (size_t b = batches->count; b-- > 0;) {
        rs_roster_pass *pass = &roster->pass[batches->batch[b].pass];
        pass->next = b;
        pass->end = RS_MAX(pass->end, b + 1);
        pass->cost += batches->batch[b].cost;
    }
    RS_TRY(RS_NEW(roster->rank, (size_t)n_ranks));
    return RS_NEW(roster->returned, (size_t)n_ranks);
}

void rs_roster_free(rs_roster *roster)
{
    free(roster->pass);
    free(roster->rank);
    free(roster->returned);
    *roster = (rs_roster){0};
}

bool rs_roster_has_work(const rs_roster *roster)
{
    return roster->n_returned > 0 || roster->n_left > 0;
}

static rs_roster_pass *neediest_pass(const rs_roster *roster)
{
    rs_roster_pass *best = NULL;
    for (rs_roster_pass *pass = roster->pass; pass < roster->pass + roster->batches->n_passes;
         pass++) {
        if (pass->next < pass->end &&
            (best == NULL || pass->cost * (best->n_ranks + 1) > best->cost * (pass->n_ranks + 1))) {
            best = pass;
        }
    }
    return best;
}

rs_range rs_roster_assign(rs_roster *roster, int rank)
{
    rs_roster_entry *entry = &roster->rank[rank];
    if (roster->n_returned > 0) {
        entry->held = roster->returned[--roster->n_returned];
        return entry->held.items;
    }
    if (entry->pass == NULL || entry->pass->next == entry->pass->end) {
        entry->pass = neediest_pass(roster);
        entry->pass->n_ranks++;
    }
    entry->held = roster->batches->batch[entry->pass->next++];
    entry->pass->cost -= entry->held.cost;
    roster->n_left--;
    return entry->held.items;
}

void rs_roster_advance(rs_roster *roster, int rank, uint64_t n_items)
{
    rs_batch *held = &roster->rank[rank].held;
    if (n_items > 0 && n_items <= held->items.count) {
        double cost = held->cost * (double)n_items / (double)held->items.count;
        held->items = (rs_range){held->items.first + n_items, held->items.count - n_items};
        held->cost -= cost;
        roster->cost_done += cost;
    }
}

void rs_roster_relieve(rs_roster *roster, int rank)
{
    rs_roster_entry *entry = &roster->rank[rank];
    entry->silent = true;
    if (entry->duty == RS_OWES_REPORT && entry->held.items.count > 0) {
        roster->returned[roster->n_returned++] = entry->held;
        entry->held = (rs_batch){0};
        entry->relieved = true;
    }
}

bool rs_roster_is(const rs_roster *roster, int rank, rs_duty duty)
{
    return roster->rank[rank].duty == duty && !roster->rank[rank].silent;
}

#include "operator/halo.h"

#include <string.h>

#include "base/check.h"
#include "base/error.h"
#include "base/memory.h"

static int compare(const void *a, const void *b)
{
    const int64_t x = *(const int64_t *)a, y = *(const int64_t *)b;
    return (x > y) - (x < y);
}

static bool is_own(const phimix_group *group, int64_t n, int64_t column)
{
    return column >= group->first_row && column - group->first_row < n;
}

static phimix_status no_room(void)
{
    return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room for the halo");
}

static phimix_status find_ghosts(phimix_halo *halo, int64_t n, int64_t entries,
                                 phimix_indices column)
{
    int64_t outside = 0;
    for (int64_t e = 0; e < entries; e++)
        outside += !is_own(halo->group, n, phimix_index(column, e));
    int64_t *const ghost = halo->ghost_column = phimix_allocate(outside, sizeof *ghost);
    if (!ghost)
        return no_room();
    for (int64_t e = 0, found = 0; found < outside; e++)
        if (!is_own(halo->group, n, phimix_index(column, e)))
            ghost[found++] = phimix_index(column, e);
    qsort(ghost, (size_t)outside, sizeof *ghost, compare);
    for (int64_t i = 0; i < outside; i++)
        if (i == 0 || ghost[i] != ghost[halo->ghosts - 1])
            ghost[halo->ghosts++] = ghost[i];
    if (n + halo->ghosts > PHIMIX_LARGEST_ORDER)
        return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY,
                           "%" PRId64 " rows read %" PRId64
                           " columns of other ranks, but together they may be at most %d",
                           n, halo->ghosts, PHIMIX_LARGEST_ORDER);
    return PHIMIX_OK;
}

static int32_t local_column(const phimix_halo *halo, int64_t n, int64_t column)
{
    if (is_own(halo->group, n, column))
        return (int32_t)(column - halo->group->first_row);
    const int64_t *const ghost =
        bsearch(&column, halo->ghost_column, (size_t)halo->ghosts, sizeof column, compare);
    return (int32_t)(phimix_first_ghost(n) + (ghost - halo->ghost_column));
}

static phimix_status localise(phimix_group *group, int64_t n, int64_t entries,
                              phimix_indices column, int32_t **local, phimix_halo **halo)
{
    *halo = phimix_allocate_zeroed(1, sizeof **halo);
    *local = phimix_allocate(entries, sizeof **local);
    if (!*halo || !*local)
        return no_room();
    (*halo)->group = phimix_group_retain(group);
    PHIMIX_TRY(find_ghosts(*halo, n, entries, column));
    for (int64_t e = 0; e < entries; e++)
        (*local)[e] = local_column(*halo, n, phimix_index(column, e));
    return PHIMIX_OK;
}

static phimix_status prepare_sends(phimix_halo *halo, int64_t n)
{
    halo->sends_from = phimix_allocate_zeroed(n / PHIMIX_BLOCK + 1, sizeof *halo->sends_from);
    halo->outgoing = phimix_allocate(halo->sends, sizeof(double[2]));
    halo->whole = phimix_allocate(phimix_first_ghost(n) + halo->ghosts, sizeof(double[2]));
    if (!halo->sends_from || !halo->outgoing || !halo->whole)
        return no_room();
    for (int64_t i = 0; i < halo->sends; i++)
        halo->sends_from[halo->send_row[i] / PHIMIX_BLOCK] = true;
    return PHIMIX_OK;
}

phimix_status phimix_halo_create(phimix_group *group, int64_t n, int64_t entries,
                                 phimix_indices column, int32_t **local, phimix_halo **halo)
{
    PHIMIX_TRY(phimix_group_agree(group, localise(group, n, entries, column, local, halo)));
    PHIMIX_TRY(group->transport->connect(*halo));
    return phimix_group_agree(group, prepare_sends(*halo, n));
}

void phimix_halo_destroy(phimix_halo *halo)
{
    if (!halo)
        return;
    phimix_free(halo->ghost_column);
    phimix_free(halo->send_row);
    phimix_free(halo->link);
    phimix_free(halo->sends_from);
    phimix_free(halo->outgoing);
    phimix_free(halo->whole);
    phimix_group_release(halo->group);
    phimix_free(halo);
}

static inline void pack(const phimix_halo *halo, const char *x, size_t bytes)
{
    for (int64_t i = 0; i < halo->sends; i++)
        memcpy((char *)halo->outgoing + i * bytes, x + halo->send_row[i] * bytes, bytes);
}

static void start(const phimix_halo *halo, int64_t n, void *x, size_t bytes, bool backwards)
{
    phimix_group *const group = halo->group;
    if (!group->breakdown)
        group->breakdown = group->transport->start(
            halo, halo->outgoing, (char *)x + phimix_first_ghost(n) * bytes, bytes, backwards);
}

void phimix_halo_start(const phimix_halo *halo, int64_t n, void *x, size_t entry_bytes)
{
    /* A constant size turns each copy into one move. */
    if (entry_bytes == 2)
        pack(halo, x, 2);
    else if (entry_bytes == 4)
        pack(halo, x, 4);
    else if (entry_bytes == 8)
        pack(halo, x, 8);
    else
        pack(halo, x, 16);
    start(halo, n, x, entry_bytes, false);
}

void phimix_halo_finish(const phimix_halo *halo)
{
    if (!halo->group->breakdown)
        halo->group->breakdown = halo->group->transport->finish(halo);
}

void phimix_halo_add_to_owners(const phimix_halo *halo, int64_t n, double *x)
{
    start(halo, n, x, sizeof *x, true);
    phimix_halo_finish(halo);
    for (int64_t i = 0; i < halo->sends; i++)
        x[halo->send_row[i]] += halo->outgoing[i];
}

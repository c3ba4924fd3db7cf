/* Opening a group, which finds where each process's rows lie, and counting its owners. */
#include "base/error.h"
#include "base/float_mode.h"
#include "base/group.h"
#include "base/memory.h"

enum {
    RANKS_AT_ONCE = 512
};

static const int64_t most_local_rows = (int64_t)1 << 48; /* beyond any memory */

static phimix_status check_place(int rank, int64_t rows)
{
    if (rank < 0)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "rank is %d, need rank >= 0", rank);
    if (rows < 0)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "local_rows is %" PRId64 ", need local_rows >= 0",
                           rows);
    if (rows > most_local_rows)
        return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room for local_rows = %" PRId64, rows);
    return PHIMIX_OK;
}

/* Adds up the rows of the lower ranks, and checks that each rank is there once. */
static phimix_status find_first_row(phimix_group *group, int64_t rows)
{
    for (int first = 0; first < group->processes; first += RANKS_AT_ONCE) {
        const int count =
            group->processes - first < RANKS_AT_ONCE ? group->processes - first : RANKS_AT_ONCE;
        /* 0 then shows that no process has the rank. */
        double rows_plus_one[RANKS_AT_ONCE + 1] = {0};
        if (group->rank >= first && group->rank - first < count)
            rows_plus_one[group->rank - first] = (double)rows + 1;
        PHIMIX_TRY(phimix_group_check(group, PHIMIX_OK, rows_plus_one, count, 0));
        for (int i = 0; i < count; i++) {
            if (rows_plus_one[i] == 0)
                return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "none of the %d processes has rank %d",
                                   group->processes, first + i);
            group->first_row += first + i < group->rank ? (int64_t)rows_plus_one[i] - 1 : 0;
        }
    }
    return PHIMIX_OK;
}

static phimix_status survey(phimix_group *group, int64_t rows, int width)
{
    const phimix_status status = check_place(group->rank, rows);
    group->rank = group->rank < 0 ? 0 : group->rank;
    rows = status == PHIMIX_OK ? rows * width : 0;
    double totals[] = {1, (double)rows, (double)rows, 0};
    PHIMIX_TRY(phimix_group_check(group, status, totals, 2, 1));
    if (!(totals[0] >= 1 && totals[0] <= INT32_MAX && totals[1] >= 1 && totals[1] <= 0x1p53))
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT,
                           "%g processes have %g rows in all, need 1 to 2^53", totals[0],
                           totals[1]);
    group->processes = (int)totals[0];
    group->size = (int64_t)totals[1];
    group->most_rows = (int64_t)totals[2];
    return find_first_row(group, rows);
}

phimix_status phimix_group_open(const phimix_group *seed, int64_t rows, int width,
                                phimix_group **group)
{
    *group = NULL;
    if (!seed->combine)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "combine is NULL");
    phimix_group opened = *seed;
    phimix_group *const made = phimix_allocate(1, sizeof *made);
    if (!made)
        phimix_group_defer(&opened,
                           PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room for a group of processes"));
    const phimix_float_mode mode = phimix_float_mode_enter();
    const phimix_status status = survey(&opened, rows, width);
    phimix_float_mode_restore(mode);
    if (made && status == PHIMIX_OK) {
        *made = opened;
        *group = phimix_group_retain(made);
        return PHIMIX_OK;
    }
    phimix_free(made);
    if (seed->close)
        seed->close(seed->context);
    return status;
}

phimix_status phimix_group_resize(const phimix_group *group, int64_t rows, phimix_group **resized)
{
    *resized = NULL;
    if (!group)
        return PHIMIX_OK;
    const phimix_group seed = {.combine = group->combine,
                               .context = group->context,
                               .rank = group->rank,
                               .transport = group->transport};
    return phimix_group_open(&seed, rows, 1, resized);
}

phimix_group *phimix_group_retain(phimix_group *group)
{
    if (group)
        group->references++;
    return group;
}

void phimix_group_release(phimix_group *group)
{
    if (!group || --group->references > 0)
        return;
    if (group->close)
        group->close(group->context);
    phimix_free(group);
}

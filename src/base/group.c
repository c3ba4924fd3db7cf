#include "base/group.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/error.h"
#include "base/float_mode.h"
#include "base/memory.h"

enum {
    STATUSES = 64,
    RANKS_AT_ONCE = 512
};

static const int64_t most_local_rows = (int64_t)1 << 48; /* beyond any memory */

void phimix_group_combine(phimix_group *group, double *values, int sums, int maxima)
{
    if (!group || group->breakdown)
        return;
    const phimix_float_mode mode = phimix_float_mode_enter();
    group->breakdown = group->combine(values, sums, maxima, group->context);
    phimix_float_mode_restore(mode);
}

double phimix_group_sum(phimix_group *group, double x)
{
    phimix_group_combine(group, &x, 1, 0);
    return x;
}

double phimix_group_max(phimix_group *group, double x)
{
    x = isnan(x) ? INFINITY : x;
    phimix_group_combine(group, &x, 0, 1);
    return x;
}

void phimix_group_share(phimix_group *group, double *values, int count)
{
    if (!phimix_group_leads(group))
        memset(values, 0, (size_t)count * sizeof *values);
    phimix_group_combine(group, values, count, 0);
}

phimix_status phimix_group_defer(phimix_group *group, phimix_status status)
{
    if (!group)
        return status;
    if (status != PHIMIX_OK && group->pending == PHIMIX_OK) {
        group->pending = status;
        snprintf(group->message, sizeof group->message, "%.*s", PHIMIX_SHARED_MESSAGE - 1,
                 phimix_last_error());
    }
    return PHIMIX_OK;
}

/* Gives all processes the status and message of the first that failed. */
static phimix_status spread_failure(phimix_group *group)
{
    const double own = group->pending ? (double)group->rank * STATUSES + group->pending : INFINITY;
    const double first = -phimix_group_max(group, -own);
    double letters[PHIMIX_SHARED_MESSAGE] = {0};
    for (int i = 0; own == first && group->message[i]; i++)
        letters[i] = (unsigned char)group->message[i];
    phimix_group_combine(group, letters, 0, PHIMIX_SHARED_MESSAGE);
    if (group->breakdown)
        return PHIMIX_ERROR_CALLBACK;
    unsigned char message[PHIMIX_SHARED_MESSAGE];
    for (int i = 0; i < PHIMIX_SHARED_MESSAGE; i++)
        message[i] = (unsigned char)letters[i];
    return PHIMIX_FAIL((phimix_status)((int64_t)first % STATUSES), "on rank %" PRId64 ": %s",
                       (int64_t)first / STATUSES, (const char *)message);
}

phimix_status phimix_group_check(phimix_group *group, phimix_status status, double *values,
                                 int sums, int maxima)
{
    if (!group)
        return status;
    phimix_group_defer(group, status);
    values[sums + maxima] = group->pending != PHIMIX_OK;
    phimix_group_combine(group, values, sums + (maxima == 0), maxima + (maxima > 0));
    status = values[sums + maxima] > 0 ? spread_failure(group) : PHIMIX_OK;
    return phimix_group_conclude(group, status);
}

phimix_status phimix_group_conclude(phimix_group *group, phimix_status status)
{
    if (!group)
        return status;
    group->pending = PHIMIX_OK;
    if (group->breakdown)
        return PHIMIX_FAIL(PHIMIX_ERROR_CALLBACK, "communication has failed, with the code %d",
                           group->breakdown);
    return status;
}

phimix_status phimix_group_compare(phimix_group *group, phimix_status status, double digest,
                                   const char *what)
{
    double extremes[3] = {digest, -digest};
    PHIMIX_TRY(phimix_group_check(group, status, extremes, 0, 2));
    if (extremes[0] != -extremes[1])
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "the ranks differ in %s", what);
    return PHIMIX_OK;
}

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
        double rows_and_one[RANKS_AT_ONCE + 1] = {0};
        if (group->rank >= first && group->rank - first < count)
            rows_and_one[group->rank - first] = (double)rows + 1;
        PHIMIX_TRY(phimix_group_check(group, PHIMIX_OK, rows_and_one, count, 0));
        for (int i = 0; i < count; i++) {
            if (rows_and_one[i] == 0)
                return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "none of the %d processes has rank %d",
                                   group->processes, first + i);
            group->first_row += first + i < group->rank ? (int64_t)rows_and_one[i] - 1 : 0;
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
    free(made);
    if (seed->close)
        seed->close(seed->context);
    return status;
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
    free(group);
}

double phimix_digest(double digest, int64_t count, const double *x)
{
    uint64_t hash = (uint64_t)digest;
    for (int64_t i = 0; i < count; i++) {
        uint64_t bits = 0;
        if (x[i] != 0) /* of either sign */
            memcpy(&bits, x + i, sizeof bits);
        hash = (hash + bits + 1) * 0x9e3779b97f4a7c15U;
        hash ^= hash >> 32;
    }
    return (double)(hash * 0xd6e8feb86659fd93U >> 12);
}

void *phimix_array_or_empty(int64_t rows, const void *array)
{
    static double empty[2];
    return rows == 0 && !array ? empty : (void *)array;
}

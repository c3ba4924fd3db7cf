/* Who works on the long vectors: their length, the kernels, and the split of their rows. */
#ifndef PHIMIX_KERNELS_TEAM_H
#define PHIMIX_KERNELS_TEAM_H

#include "base/float_mode.h"
#include "base/group.h"
#include "kernels/kernels.h"

typedef struct phimix_device phimix_device;

typedef struct {
    phimix_device *device; /* that holds the vectors and does the work; NULL for the CPU */
    phimix_isa isa;
    int64_t rows;   /* padded to whole slices */
    int64_t ghosts; /* that follow the rows of an operand */
    phimix_group *group;
    int width;               /* of an entry: 2 if complex */
    int parts, fewest_parts; /* here, and on any process */
    int64_t stride;          /* of the parts in `partial` */
    double *partial;
} phimix_team;

/* A padded vector; `data` points at row 0. */
typedef struct {
    void *data;
    phimix_format format;
} phimix_vector;

/* The entries that a vector takes up, with its ghosts and a slice of margin around each part. The
 * margins also keep vectors whose length is a power of two from sharing cache sets. */
static inline int64_t phimix_vector_extent(const phimix_team *team)
{
    const int64_t ghosts =
        team->ghosts ? phimix_round_up(team->ghosts, PHIMIX_SLICE) + PHIMIX_SLICE : 0;
    return team->rows + (int64_t)2 * PHIMIX_SLICE + ghosts;
}

static inline void *phimix_vector_at(const phimix_team *team, phimix_vector v, int64_t row)
{
    return (char *)v.data + row * team->width * (int64_t)phimix_format_size(v.format);
}

static inline const phimix_kernels *phimix_team_kernels(const phimix_team *team,
                                                        phimix_format values, phimix_format vectors)
{
    return (team->width == 1 ? phimix_kernels_for : phimix_complex_kernels_for)(team->isa, values,
                                                                                vectors);
}

/* The rows of the block that starts at row `first`. */
static inline int64_t phimix_block_rows(const phimix_team *team, int64_t first)
{
    return team->rows - first < PHIMIX_BLOCK ? team->rows - first : (int64_t)PHIMIX_BLOCK;
}

/* One for each thread, if the vectors are long enough. 0 threads means OpenMP's setting. */
int phimix_parts_for(int threads, int64_t n);

/* OpenMP's threads keep the floating-point mode in which they start. So this has them start in the
 * caller's, and returns in the library's. */
void phimix_team_start(const phimix_team *team, phimix_float_mode caller);

/* Works on blocks `begin` to `end` - 1, and adds to `sums`. */
typedef void (*phimix_task)(const phimix_team *team, const void *job, int64_t begin, int64_t end,
                            double *sums);

/* Runs the task on every part, and adds the parts' `count` sums to `sums` in a fixed order.
 * They are this process's alone. */
void phimix_team_run(const phimix_team *team, phimix_task task, const void *job, bool flushing,
                     int count, double *sums);

#endif

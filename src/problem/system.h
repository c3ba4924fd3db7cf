/* The augmented matrix M = [tA B; 0 K], whose exponential gives a sum of phi functions.
 *
 * A vector has a long head and a tail of p numbers. Tail entry k multiplies the source
 * t^(k+1) b_(k+1) / theta, and K moves each tail entry one place on. */
#ifndef PHIMIX_PROBLEM_SYSTEM_H
#define PHIMIX_PROBLEM_SYSTEM_H

#include "base/float_mode.h"
#include "kernels/sweep.h"
#include "kernels/vectors.h"
#include "linsolve/pencil.h"
#include "operator/second_order.h"

/* The formats of one iteration: of A's values, of the vector as the product reads it, and of the
 * vector as the basis keeps it. For a matrix-free operator, values below double mean its
 * single-precision routine. */
typedef struct {
    phimix_format values, operand, vector;
    phimix_format result; /* to which a simulation rounds a product in double */
} phimix_formats;

typedef struct {
    phimix_scaled b; /* not loaded if its norm is 0 */
    float *single;   /* b.data in single, made when first needed */
    bool has_single;
    double weight; /* the column of B is weight * b.data */
} phimix_source;

/* A solver's totals. They are kept up to date, since a callback may ask for them. */
typedef struct {
    int64_t products[3]; /* in double, in single, and below */
    int64_t products_on_device;
    int64_t substeps, rejected_substeps;
    int64_t checks, squarings; /* small exponentials for error estimates, and all squarings */
    double iteration_cycles; /* of products with their vector work and checks, by the cost model */
    phimix_solve_counts linear;
} phimix_counts;

static inline void phimix_add_counts(phimix_counts *sum, const phimix_counts *more)
{
    for (int k = 0; k < 3; k++)
        sum->products[k] += more->products[k];
    sum->products_on_device += more->products_on_device;
    sum->substeps += more->substeps;
    sum->rejected_substeps += more->rejected_substeps;
    sum->checks += more->checks;
    sum->squarings += more->squarings;
    sum->iteration_cycles += more->iteration_cycles;
    sum->linear.factorisations += more->linear.factorisations;
    sum->linear.solves += more->linear.solves;
}

/* The system's units and order, where its team can read them. */
typedef struct {
    const double *unit;
    const int32_t *order;
} phimix_unknowns;

typedef struct {
    const phimix_operator *a;
    phimix_team team;
    phimix_float_mode caller; /* under which callbacks run */
    phimix_sliced narrow;     /* the values in the one format below single that the call uses */
    const double *unit;       /* of each unknown, at most 1; NULL unless `a` is a balanced copy */
    const int32_t *order;     /* the user's number of each unknown; NULL unless `a` has its own */
    double typical_unit;      /* their root mean square */
    const phimix_halves *halves; /* NULL unless A takes each half of the unknowns to the other */
    double t;
    double phase[2]; /* the state obeys y' = phase M y: so M stays Hermitian for a complex time */
    double size;     /* of tA: a bound if A is stored, else the most that products have shown */
    bool checks_single;  /* the user's routine in single, when that is first called */
    double single_error; /* that was found in it, for a vector of norm 1 */
    int p;
    phimix_source *source;
    void *z[2];    /* the latest product, in double or in single */
    void *operand; /* a padded vector with room for doubles */
    double *spare; /* another, for a real callback on complex vectors, or to check one in single */

    /* Each is NULL for the host. The vectors are with the team, wherever the engine in hand runs.
     */
    phimix_device *device; /* of the engines that suit one */
    phimix_device *home;   /* of the user's arrays */
    double *staging;       /* a vector on its way from there or back, if the team is elsewhere */
    phimix_unknowns unknowns;
    bool device_pays; /* so that costs are its own; only a test uses one that does not */

    phimix_counts *counts;
} phimix_system;

/* Only the host makes use of them. */
static inline bool phimix_has_halves(const phimix_system *system)
{
    return system->halves && !system->team.device;
}

/* With its team, but no memory yet. 0 threads means OpenMP's setting. */
phimix_system phimix_system_for(const phimix_operator *a, int width, int p, int threads,
                                phimix_isa isa);

/* On the busiest process. */
double phimix_busiest_padded_rows(const phimix_system *system);

/* In cycles: a product with A; one with M that is made orthogonal to `length` vectors; and one in a
 * three-term recurrence. Then, adding a vector to one more sum. */
double phimix_product_cost(const phimix_system *system);
double phimix_iteration_cost(const phimix_system *system, double length);
double phimix_term_cost(const phimix_system *system);
double phimix_sum_cost(const phimix_system *system);

/* `format` is the narrowest that they involve. */
void phimix_count_products(const phimix_system *system, phimix_format format, int products);

/* The error of a row's sum in single, in unit roundoffs; at least 1. */
double phimix_row_gain(const phimix_system *system);

/* A head that is `scale` times the stored vector x, of norm `norm`, and its tail. */
typedef struct {
    phimix_formats formats;
    double scale, norm;
    const double *tail;
} phimix_factor;

typedef struct {
    phimix_vector z;
    double scale;   /* the head of the product is scale * z */
    double forcing; /* the size of its part from B */
} phimix_image;

/* Runs a sweep whose vector, update and other vectors are set, after adding the product with M.
 * The sums are over all processes, and have room for two more. */
phimix_status phimix_system_apply(phimix_system *system, const phimix_factor *factor,
                                  phimix_sweep sweep, phimix_image *image, double *sums);

/* y = A x by the user's routine in double, for padded vectors. It takes a reduction only for a
 * lagged sum, so under MPI a failure waits for the next check. */
phimix_status phimix_call_operator(phimix_system *system, const double *x, double *y);

/* A source's data in double or single. */
const void *phimix_source_data(const phimix_system *system, phimix_source *source,
                               phimix_format format);

/* Zeroes the padding around a vector that is about to be an operand. */
void phimix_clear_margins(const phimix_team *team, phimix_vector v);

#endif

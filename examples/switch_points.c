/* Finds the two switch points of Algorithm 2 of Balos, Roberts and Gardner for exp(t A) v, where v
 * is all ones, with their controller and their simulated formats.
 *
 *   switch_points FILE.mtx [T [TOLERANCE [tf32|half|bfloat16 [FACTOR]]]]
 *
 * The defaults are 1, 1e-7, half and 10. The tolerance is absolute. First m_chop1 and then m_chop2
 * is lowered for as long as the error stays within FACTOR times that of a run in double.
 */
#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <phimix.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    NEVER = 129 /* no product comes after this switch, in a basis of 128 vectors */
};

typedef struct {
    phimix_operator *a;
    phimix_solver *solver;
    int64_t n;
    double t, *v, *w, *reference;
    phimix_precision lowest;
} search;

typedef struct {
    int m_chop[2];
    double error;
    int64_t products[3]; /* in double, in single and below single */
} outcome;

static void require(int condition, const char *complaint, const char *subject)
{
    if (condition)
        return;
    fprintf(stderr, "switch_points: %s%s\n", complaint, subject);
    exit(EXIT_FAILURE);
}

static void succeed(phimix_status status)
{
    require(status == PHIMIX_OK, phimix_last_error(), "");
}

/* The largest error of an entry, relative to the largest entry. */
static double error_of(const search *s)
{
    double distance = 0, largest = DBL_MIN;
    for (int64_t i = 0; i < s->n; i++) {
        distance = fmax(distance, fabs(s->w[i] - s->reference[i]));
        largest = fmax(largest, fabs(s->reference[i]));
    }
    return distance / largest;
}

/* A run that fails, as when half overflows, has an infinite error. */
static outcome try_switches(const search *s, int m_chop1, int m_chop2)
{
    outcome o = {.m_chop = {m_chop1, m_chop2}};
    for (int i = 0; i < 3; i++)
        o.products[i] = -phimix_solver_count(s->solver, PHIMIX_COUNT_PRODUCTS_DOUBLE + i);
    succeed(phimix_solver_set_schedule(s->solver, m_chop1, m_chop2, s->lowest));
    o.error = phimix_expv(s->solver, s->a, s->t, s->v, s->w) ? INFINITY : error_of(s);
    for (int i = 0; i < 3; i++)
        o.products[i] += phimix_solver_count(s->solver, PHIMIX_COUNT_PRODUCTS_DOUBLE + i);
    return o;
}

/* The error is not monotonic in a switch, so this walks down and stops at the first miss. */
static outcome lower_switch(const search *s, outcome best, int which, double allowed)
{
    /* A switch beyond the number of products changes nothing. */
    const int64_t products = best.products[0] + best.products[1];
    const int least = which == 0 ? 1 : best.m_chop[0];
    for (int m = products < NEVER ? (int)products + 1 : NEVER; m >= least; m--) {
        const outcome next =
            which == 0 ? try_switches(s, m, NEVER) : try_switches(s, best.m_chop[0], m);
        if (next.error > allowed)
            break;
        best = next;
    }
    return best;
}

static void show(const char *label, outcome o)
{
    printf("%-10s %7d %7d %9.2e %7" PRId64 " %7" PRId64 " %7" PRId64 "\n", label, o.m_chop[0],
           o.m_chop[1], o.error, o.products[0], o.products[1], o.products[2]);
    fflush(stdout);
}

/* The default controller gives the reference, to rounding level. */
static void prepare(search *s, const char *path, double tolerance)
{
    succeed(phimix_operator_read(path, &s->a));
    s->n = phimix_operator_size(s->a);
    s->v = calloc(3 * (size_t)s->n, sizeof *s->v);
    require(s->v != NULL, "no room for the vectors of ", path);
    s->w = s->v + s->n;
    s->reference = s->w + s->n;
    for (int64_t i = 0; i < s->n; i++)
        s->v[i] = 1;

    succeed(phimix_solver_create(&s->solver));
    succeed(phimix_solver_set_precision(s->solver, PHIMIX_PRECISION_DOUBLE));
    succeed(phimix_solver_set_tolerance(s->solver, 1e-15, 0));
    const phimix_status status = phimix_expv(s->solver, s->a, s->t, s->v, s->reference);
    if (status == PHIMIX_ERROR_TOLERANCE)
        printf("the reference is in doubt: %s\n", phimix_last_error());
    else
        succeed(status);

    succeed(phimix_solver_set_tolerance(s->solver, 0, tolerance));
    succeed(phimix_solver_set_controller(s->solver, PHIMIX_CONTROLLER_KIOPS));
    succeed(phimix_solver_set_simulation(s->solver, 1));
}

static double number_in(const char *word)
{
    char *rest = NULL;
    const double value = strtod(word, &rest);
    require(rest != word && !*rest, "not a number: ", word);
    return value;
}

static phimix_precision format_named(const char *word)
{
    if (strcmp(word, "tf32") == 0)
        return PHIMIX_PRECISION_TF32;
    if (strcmp(word, "bfloat16") == 0)
        return PHIMIX_PRECISION_BFLOAT16;
    require(strcmp(word, "half") == 0, "the format is tf32, half or bfloat16, not ", word);
    return PHIMIX_PRECISION_HALF;
}

int main(int argc, char **argv)
{
    require(argc >= 2 && argc <= 6 && argv[1][0] != '-',
            "the arguments are FILE.mtx [T [TOLERANCE [tf32|half|bfloat16 [FACTOR]]]]", "");
    const char *word[] = {NULL, NULL, "1", "1e-7", "half", "10"};
    for (int i = 1; i < argc; i++)
        word[i] = argv[i];
    const double factor = number_in(word[5]);
    require(factor >= 1 && isfinite(factor), "the factor must be at least 1, not ", word[5]);
    search s = {.t = number_in(word[2]), .lowest = format_named(word[4])};
    prepare(&s, word[1], number_in(word[3]));

    outcome best = try_switches(&s, NEVER, NEVER);
    require(isfinite(best.error), phimix_last_error(), "");
    const double allowed = factor * fmax(best.error, DBL_EPSILON);
    printf("n = %" PRId64 ", t = %g, errors up to %.2e are allowed\n", s.n, s.t, allowed);
    printf("lowest     m_chop1 m_chop2     error  double  single   below\n");
    show("double", best);
    best = lower_switch(&s, best, 0, allowed);
    show("single", best);
    show(word[4], lower_switch(&s, best, 1, allowed));

    free(s.v);
    phimix_solver_destroy(s.solver);
    phimix_operator_destroy(s.a);
    return EXIT_SUCCESS;
}

/* Experiments 1 and 2 of Balos, Roberts and Gardner: the problems, the published errors, and a
 * way to run one cell of their Tables I and II. */
#ifndef PHIMIX_TESTS_TABLE_PROBLEMS_H
#define PHIMIX_TESTS_TABLE_PROBLEMS_H

#include <phimix.h>
#include <stdbool.h>

typedef enum {
    ROW_ORANI678_EXP,
    ROW_BCSPWR10_EXP,
    ROW_POISSON_EXP,
    ROW_ORANI678_PHI4,
    ROW_BCSPWR10_PHI4,
    ROW_BCSPWR10_PHI4_EARLY, /* at t = 2, which the low formats of Table I fit better */
    ROW_POISSON_PHI4,
    TABLE_ROWS
} table_row_name;

typedef struct {
    const char *matrix;
    double t, tolerance;
    int p; /* 0 in Experiment 1; 4 in Experiment 2, where every vector is all ones */
    int m_chop1, m_chop2, m_chop2_bfloat16; /* zero for a row that Table II lacks */
    double table1[5];                       /* double, single, TF32, half, bfloat16 */
    double table2[3];                       /* TF32, half, bfloat16 */
} table_row;

extern const table_row table_rows[TABLE_ROWS];

typedef struct {
    const table_row *row;
    phimix_operator *a;
    int64_t n;
    double *b, *exact;
} table_problem;

/* False if the matrix is not in $PHIMIX_DATA, or the library refuses it. */
bool table_problem_make(const table_row *row, table_problem *problem);
void table_problem_free(table_problem *problem);

/* The first three run under the KIOPS controller, with the row's tolerance as an absolute one. */
typedef enum {
    METHOD_SIMULATED, /* only the results of products are rounded, as in the paper */
    METHOD_STORED,    /* products read their values and their vector in the format */
    METHOD_FIXED,     /* the basis is in the format too; Table I only */
    METHOD_DEFAULT    /* the default controller, with the row's tolerance as a relative one */
} table_method;

typedef struct {
    int table; /* 1 or 2, which is also the number of the paper's algorithm */
    phimix_precision format;
    table_method method;
} table_cell;

/* The cell's switch points; both are zero in Table I. */
int table_m_chop1(const table_row *row, table_cell cell);
int table_m_chop2(const table_row *row, table_cell cell);

/* NaN for a cell that the paper does not have. */
double table_published(const table_row *row, table_cell cell);

typedef struct {
    phimix_status status;
    double entrywise; /* max |w_i / exact_i - 1| */
    double normwise;  /* max |w_i - exact_i| / max |exact_i| */
    int64_t products;
    int64_t last_basis;  /* the products of the last substep */
    double below_double; /* as a share of the products */
    double seconds;      /* of the call, on a new solver */
} table_result;

/* The errors are NaN if the call gives no result. */
table_result table_run(const table_problem *problem, table_cell cell);

#endif

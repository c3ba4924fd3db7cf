/* The search gives a routine's exact pattern and values, from few products. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "accuracy/families.h"
#include "complex/z_cases.h"
#include "recovery/recovered.h"
#include "recovery/routines.h"
#include "support/test.h"

typedef struct {
    z_matrix a; /* a real one has no imaginary part */
    int64_t probes;
} hidden;

static phimix_status multiply(void *context, const double *x, double *y)
{
    hidden *const h = context;
    h->probes++;
    if (h->a.im.n > 0)
        z_apply((const phimix_complex *)x, (phimix_complex *)y, &h->a);
    else
        csr_multiply(&h->a.re, x, y);
    return PHIMIX_OK;
}

static bool are_equal(const phimix_rows *found, const z_matrix *a)
{
    bool equal = found->n == a->re.n && (found->width == 1 || a->im.value);
    for (int64_t i = 0; equal && i <= found->n; i++)
        equal = found->start[i] == a->re.row_start[i];
    for (int64_t e = 0; equal && e < phimix_rows_entries(found); e++)
        equal = found->column[e] == a->re.column[e] &&
                found->value[e * found->width] == a->re.value[e] &&
                (found->width == 1 || found->value[2 * e + 1] == a->im.value[e]);
    return equal;
}

/* Then again with new values, which take a product for each colour. Frees the matrix. */
static void check_found(const char *name, z_matrix a, double most_probes)
{
    hidden h = {.a = a};
    const int32_t n = (int32_t)a.re.n;
    const phimix_probed map = {
        n, a.im.n > 0 ? 2 : 1, multiply, &h, PHIMIX_RECOVERY_NOISE, PHIMIX_RECOVERY_NOISE / 4, 0};
    phimix_search search = {.most_entries = 4 * (a.re.row_start[n] + n), .most_probes = 1e5};
    phimix_recovered r = {0};
    double factor = -1;
    bool is_exact = true;
    ASSERT_OK(phimix_recheck(&r, &map, &factor, &is_exact));
    CU_ASSERT(factor == 0 && !is_exact);
    ASSERT_OK(phimix_glance_at(&map, &search.glance));
    if (search.glance.dense_rows > 0)
        search.glance = (phimix_glance){search.glance.length, .modulus = n, .probes = n};
    CU_assertImplementation(phimix_recover(&r, &map, search, NULL) == PHIMIX_OK &&
                                are_equal(&r.rows, &a),
                            __LINE__, name, __FILE__, "", CU_FALSE);
    test_at_most((double)h.probes, most_probes, name, __FILE__, __LINE__);
    if (r.a) {
        ASSERT_OK(phimix_recheck(&r, &map, &factor, &is_exact));
        CU_ASSERT(factor == 1 && is_exact);
        for (int64_t e = 0; e < a.re.row_start[n]; e++)
            a.re.value[e] *= 1 + 0.1 * sin((double)e);
        ASSERT_OK(phimix_recheck(&r, &map, &factor, &is_exact));
        h.probes = 0;
        ASSERT_OK(phimix_renew_values(&r, &map));
        CU_ASSERT(are_equal(&r.rows, &a) && h.probes == r.colouring.colours);
    }
    phimix_release_recovered(&r);
    z_matrix_free(&a);
}

static void check_real(const char *name, csr_matrix a, double most_probes)
{
    check_found(name, (z_matrix){.re = a}, most_probes);
}

static void stencils(void)
{
    check_real("line", grid_matrix((grid){.size = {5000}}), 12);
    check_real("plane", grid_matrix((grid){.size = {99, 99}}), 16);
    check_real("plane of even width", grid_matrix((grid){.size = {120, 60}}), 20);
    check_real("box", grid_matrix((grid){.size = {20, 21, 22}}), 24);
    check_real("ring", grid_matrix((grid){{5000}, .is_periodic = true}), 16);
    check_real("torus", grid_matrix((grid){{80, 80}, .is_periodic = true}), 20);
    check_real("periodic box", grid_matrix((grid){{20, 20, 20}, .is_periodic = true}), 32);
}

static void several_species(void)
{
    for (int k = 0; k < 4; k++)
        check_real("species", grid_matrix((grid){{50, 50}, 3, k & 1, k & 2}), 24);
}

static void meshes(void)
{
    check_real("symmetric mesh", mesh_matrix(4000, true), 110);
    check_real("mesh", mesh_matrix(4000, false), 180);
}

static csr_matrix in_units(csr_matrix a)
{
    random_state random = {3};
    double *const unit = vector_filled(a.n, 0);
    for (int64_t i = 0; i < a.n; i++)
        unit[i] = random_decades(&random, -8, 8);
    for (int64_t i = 0; i < a.n; i++)
        for (int64_t e = a.row_start[i]; e < a.row_start[i + 1]; e++)
            a.value[e] *= unit[i] / unit[a.column[e]];
    free(unit);
    return a;
}

static void unknowns_in_units_far_apart(void)
{
    check_real("line in units", in_units(grid_matrix((grid){.size = {5000}})), 16);
    check_real("plane in units", in_units(grid_matrix((grid){.size = {101, 101}})), 20);
    for (int decades = -200; decades <= 200; decades += 400) {
        csr_matrix a = mesh_matrix(2000, false);
        matrix_scale(&a, pow(10, decades));
        check_real("mesh in a unit", a, 180);
    }
}

static void complex_entries(void)
{
    random_state random = {4};
    check_found("imaginary", z_multiple_of(grid_matrix((grid){.size = {70, 70}}), Z(0, 1)), 16);
    check_found("complex", z_multiple_of(grid_matrix((grid){.size = {70, 70}}), Z(1, -3)), 16);
    for (z_class kind = HERMITIAN; kind < Z_CLASSES; kind++)
        check_found(z_class_name(kind), z_random_matrix(&random, kind, 3000, 3000), 180);
}

static void empty_rows_and_columns(void)
{
    csr_builder none = {.n = 1000}, some = {.n = 3000}, one = {.n = 1000};
    check_real("zero", csr_build(&none), 24);
    for (int64_t i = 0; i < some.n; i += 3)
        csr_add(&some, i, (7 * i + 1) % some.n, (double)(1 + i));
    check_real("every third row", csr_build(&some), 40);
    csr_add(&one, 17, 900, 0.3);
    check_real("one entry", csr_build(&one), 24);
}

static void a_dense_row_or_column(void)
{
    const int64_t n = 600;
    for (int is_row = 0; is_row < 2; is_row++) {
        csr_builder a = {.n = n};
        for (int64_t i = 0; i < n; i++) {
            csr_add(&a, i, i, -2);
            csr_add(&a, i, (i + 1) % n, 1);
            csr_add(&a, is_row ? 200 : i, is_row ? i : 200, 1 / (double)(3 + i));
        }
        check_real(is_row ? "dense row" : "dense column", csr_build(&a),
                   is_row ? (double)n + 20 : 80);
    }
}

static void small_orders(void)
{
    for (int64_t n = 1; n <= 70; n += n < 16 ? 1 : 9) {
        check_real("diagonal", diagonal_matrix(n, -1, -0.1), (double)n + 12);
        check_real("line", tridiagonal_matrix(n, 1.1, -2, 0.7, false), (double)n + 12);
        check_real("ring", tridiagonal_matrix(n, 1.1, -2, 0.7, true), (double)n + 12);
    }
}

/* Frees the matrix. */
static void check_colours(csr_matrix a, int32_t most)
{
    phimix_rows rows = {0};
    phimix_colouring c;
    ASSERT_FATAL(phimix_rows_from_pattern(&rows, a.n, 0, (phimix_indices){a.row_start, true, 0},
                                          (phimix_indices){a.column, true, 0}) == PHIMIX_OK);
    ASSERT_FATAL(phimix_colour(&c, &rows) == PHIMIX_OK);
    ASSERT_AT_MOST(c.colours, most);
    int64_t faults = c.colour_start[0] != 0 || c.colour_start[c.colours] != a.n ||
                     c.column_start[a.n] != a.row_start[a.n];
    for (int64_t i = 0; i < a.n; i++)
        for (int64_t e = a.row_start[i]; e < a.row_start[i + 1]; e++)
            for (int64_t f = a.row_start[i]; f < e; f++)
                faults += c.colour[a.column[e]] == c.colour[a.column[f]];
    for (int32_t colour = 0; colour < c.colours; colour++)
        for (int32_t k = c.colour_start[colour]; k < c.colour_start[colour + 1]; k++)
            faults += c.colour[c.column[k]] != colour ||
                      (k > c.colour_start[colour] && c.column[k] <= c.column[k - 1]);
    for (int32_t j = 0; j < a.n; j++)
        for (int32_t k = c.column_start[j]; k < c.column_start[j + 1]; k++)
            faults += a.column[c.entry[k]] != j || c.entry[k] < a.row_start[c.row[k]] ||
                      c.entry[k] >= a.row_start[c.row[k] + 1];
    CU_ASSERT_EQUAL(faults, 0);
    free(c.memory);
    phimix_buffer_release(&rows.block);
    csr_free(&a);
}

static void columns_of_one_colour_share_no_row(void)
{
    check_colours(diagonal_matrix(1, 1, 0), 1);
    check_colours(grid_matrix((grid){.size = {100}}), 3);
    check_colours(grid_matrix((grid){.size = {40, 30}}), 7);
    check_colours(mesh_matrix(1000, true), 24);
    const int species[] = {63, 64, 65, 128, 129, 200};
    for (int k = 0; k < LENGTH(species); k++) /* in cells that are not coupled */
        check_colours(grid_matrix((grid){{1}, .species = species[k]}), species[k]);
    check_colours(grid_matrix((grid){{9}, .species = 70}), 140);
}

TESTS(TEST(stencils), TEST(several_species), TEST(meshes), TEST(unknowns_in_units_far_apart),
      TEST(complex_entries), TEST(empty_rows_and_columns), TEST(a_dense_row_or_column),
      TEST(small_orders), TEST(columns_of_one_colour_share_no_row))

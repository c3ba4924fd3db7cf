/* However a matrix is handed over, it multiplies and exponentiates as a plain one does. */
#include <math.h>
#include <stdio.h>

#include "accuracy/harness.h"
#include "operator/shapes.h"
#include "support/allocate.h"
#include "support/oracle.h"
#include "support/test.h"

typedef enum {
    CSR,
    CSC,
    COO,
    DENSE
} layout;

typedef struct {
    layout layout;
    bool narrow, sorted;
    int base;
} input_form;

/* The arrays that a constructor takes. `major` holds starts, or the rows of COO. */
typedef struct {
    int64_t n, count, majors, lda;
    int64_t *major, *minor;
    double *value;
} input_arrays;

static input_arrays dense_arrays(const csr_builder *list)
{
    input_arrays in = {.n = list->n, .count = list->n * list->n, .lda = list->n + 2};
    in.value = vector_filled(in.lda * in.n, 0.0);
    for (int64_t j = 0; j < in.n; j++)
        in.value[j * in.lda + in.n] = NAN;
    for (int64_t k = 0; k < list->count; k++)
        in.value[list->entries[k].column * in.lda + list->entries[k].row] += list->entries[k].value;
    return in;
}

/* Within a row or column, entries keep the order of the list. */
static input_arrays arrays_of(const csr_builder *list, input_form form)
{
    if (form.layout == DENSE)
        return dense_arrays(list);
    input_arrays in = {.n = list->n, .count = list->count};
    in.majors = form.layout == COO ? in.count : in.n + 1;
    in.major = allocate_zeroed(in.majors, sizeof *in.major);
    in.minor = allocate_zeroed(in.count, sizeof *in.minor);
    in.value = vector_filled(in.count, 0.0);
    if (form.layout != COO) {
        for (int64_t k = 0; k < in.count; k++)
            in.major[form.layout == CSC ? list->entries[k].column : list->entries[k].row]++;
        for (int64_t i = 0; i < in.n; i++)
            in.major[i + 1] += in.major[i];
    }
    for (int64_t k = in.count - 1; k >= 0; k--) {
        const csr_triplet entry = list->entries[k];
        const int64_t line = form.layout == CSC ? entry.column : entry.row;
        const int64_t place = form.layout == COO ? k : --in.major[line];
        if (form.layout == COO)
            in.major[place] = line;
        in.minor[place] = (form.layout == CSC ? entry.row : entry.column) + form.base;
        in.value[place] = entry.value;
    }
    for (int64_t k = 0; k < in.majors; k++)
        in.major[k] += form.base;
    return in;
}

static void free_arrays(input_arrays *in)
{
    free(in->major);
    free(in->minor);
    free(in->value);
}

static int32_t *narrowed(int64_t count, const int64_t *wide)
{
    int32_t *narrow = allocate_zeroed(count, sizeof *narrow);
    for (int64_t k = 0; k < count; k++)
        narrow[k] = (int32_t)wide[k];
    return narrow;
}

static phimix_status construct(const input_arrays *in, input_form form, phimix_operator **a)
{
    if (form.layout == DENSE)
        return phimix_operator_from_dense(in->n, in->value, in->lda, a);
    if (!form.narrow && form.layout == COO)
        return phimix_operator_from_coo(in->n, in->count, in->major, in->minor, in->value,
                                        form.base, a);
    if (!form.narrow)
        return (form.layout == CSR ? phimix_operator_from_csr : phimix_operator_from_csc)(
            in->n, in->major, in->minor, in->value, form.base, a);

    int32_t *major = narrowed(in->majors, in->major), *minor = narrowed(in->count, in->minor);
    const phimix_status status =
        form.layout == COO
            ? phimix_operator_from_coo_i32(in->n, in->count, major, minor, in->value, form.base, a)
            : (form.layout == CSR ? phimix_operator_from_csr_i32 : phimix_operator_from_csc_i32)(
                  in->n, major, minor, in->value, form.base, a);
    free(major);
    free(minor);
    return status;
}

static void copy_entries(const csr_builder *list, csr_builder *copy)
{
    for (int64_t k = 0; k < list->count; k++)
        csr_add(copy, list->entries[k].row, list->entries[k].column, list->entries[k].value);
}

/* exp(tA)v for a random v, with t short enough that any matrix is well conditioned. */
static phi_case case_of_entries(const csr_builder *list)
{
    csr_builder copy = {.n = list->n};
    copy_entries(list, &copy);
    phi_case c = case_of("", csr_build(&copy), 0, 1.0);
    c.t[0] = 2.0 / fmax(matrix_norm(&c.a), 1.0);
    vector_randomise(c.a.n, c.b, 3);
    case_ask_oracle(&c);
    return c;
}

static void sort_entries(csr_builder *list)
{
    csr_matrix a = csr_build(list);
    for (int64_t i = 0; i < a.n; i++)
        for (int64_t k = a.row_start[i]; k < a.row_start[i + 1]; k++)
            csr_add(list, i, a.column[k], a.value[k]);
    csr_free(&a);
}

static void check_error(double error, double bound, const char *name, const char *how)
{
    char what[512];
    snprintf(what, sizeof what, "%s: the error of %s", name, how);
    test_at_most(error, bound, what, __FILE__, __LINE__);
}

/* Each format keeps its own copy of the values, and may have its own kernel. */
static void check_operator(phimix_operator *a, const phi_case *c, phimix_solver *solver,
                           const char *name)
{
    const struct {
        const char *name;
        phimix_precision precision;
        double bound;
    } formats[] = {{"expv in double", PHIMIX_PRECISION_DOUBLE, 1e-12},
                   {"expv in single", PHIMIX_PRECISION_SINGLE, 10.0 * 0x1p-24},
                   {"expv in TF32", PHIMIX_PRECISION_TF32, 10.0 * 0x1p-11},
                   {"expv in half", PHIMIX_PRECISION_HALF, 10.0 * 0x1p-11},
                   {"expv in bfloat16", PHIMIX_PRECISION_BFLOAT16, 10.0 * 0x1p-8}};
    const int64_t n = c->a.n;
    double *y = vector_filled(n, NAN), *plain = vector_filled(n, 0.0);
    csr_multiply(&c->a, c->b, plain);
    ASSERT_OK(phimix_operator_apply(a, c->b, y));
    check_error(relative_error(n, y, plain), 1e-13, name, "the product");
    for (int i = 0; solver && i < LENGTH(formats); i++) {
        ASSERT_OK(phimix_solver_set_precision(solver, formats[i].precision));
        check_error(trial_solve(&(trial){c, a, solver, y}), formats[i].bound, name,
                    formats[i].name);
    }
    free(y);
    free(plain);
}

/* New values break any symmetry or repetition, and fill the explicit zeros. */
static void check_new_values(phimix_operator *a, csr_builder *list, input_form form,
                             phimix_solver *solver, const char *name)
{
    for (int64_t k = 0; k < list->count; k++)
        list->entries[k].value = 1e3 * sin((double)k + 1.0);
    phi_case c = case_of_entries(list);
    input_arrays in = arrays_of(list, form);
    ASSERT_OK(phimix_operator_set_values(a, in.value));
    if (list->count > 0) {
        vector_scale(in.count, in.value, 2.0);
        in.value[form.layout == DENSE ? in.n - 1 : in.count - 1] = INFINITY;
        ASSERT_FAILS(phimix_operator_set_values(a, in.value), PHIMIX_ERROR_NONFINITE, "");
    }
    free_arrays(&in);
    char label[320];
    snprintf(label, sizeof label, "%s, new values", name);
    check_operator(a, &c, solver, label);
    case_free(&c);
}

static void check_shape(int shape, int64_t n, input_form form, phimix_solver *solver)
{
    char name[256];
    snprintf(name, sizeof name, "%s, n %lld, %s, %d-bit, base %d", shape_name(shape), (long long)n,
             form.sorted ? "sorted" : "unsorted", form.narrow ? 32 : 64, form.base);
    csr_builder list = shape_entries(shape, n);
    if (form.sorted)
        sort_entries(&list);
    phi_case c = case_of_entries(&list);
    input_arrays in = arrays_of(&list, form);
    phimix_operator *a = NULL;
    ASSERT_OK(construct(&in, form, &a));
    CU_ASSERT_EQUAL(phimix_operator_size(a), n);
    CU_ASSERT_EQUAL(phimix_operator_entries(a), in.count);
    free_arrays(&in);
    if (a) {
        check_operator(a, &c, solver, name);
        check_new_values(a, &list, form, solver, name);
    }
    phimix_operator_destroy(a);
    case_free(&c);
    free(list.entries);
}

/* The eight forms take turns, so that every shape and every size meets each of them. */
static void check_layout(layout chosen, int64_t largest)
{
    const int64_t sizes[] = {1, 2, 7, 63, 64, 65, 127, 128, 129, 333, 1023, 1024, 1025, 2047, 2113};
    phimix_solver *solver = solver_with(1e-12, PHIMIX_PRECISION_DOUBLE);
    for (int shape = 0; shape < shape_count(); shape++)
        for (int i = 0; i < LENGTH(sizes) && sizes[i] <= largest; i++) {
            const int turn = shape + i + 3 * (int)chosen;
            const input_form form = {chosen, turn & 1, turn & 2, turn / 4 % 2};
            check_shape(shape, sizes[i], form, solver);
        }
    phimix_solver_destroy(solver);
}

static void from_csr(void)
{
    check_layout(CSR, INT64_MAX);
}

static void from_csc(void)
{
    check_layout(CSC, INT64_MAX);
}

static void from_coo(void)
{
    check_layout(COO, INT64_MAX);
}

static void from_dense(void)
{
    check_layout(DENSE, 333);
}

/* Each entry comes as a huge part and a part that takes it back, and every sum is exact. */
static void repeated_entries_are_summed_before_use(void)
{
    const int64_t sizes[] = {1, 200};
    const input_form form = {.layout = COO};
    for (int shape = 0; shape < shape_count(); shape++)
        for (int i = 0; i < LENGTH(sizes); i++) {
            csr_builder list = shape_entries(shape, sizes[i]);
            sort_entries(&list);
            for (int64_t k = list.count - 1; k >= 0; k--) {
                list.entries[k].value += 0x1p30;
                csr_add(&list, list.entries[k].row, list.entries[k].column, -0x1p30);
            }
            phi_case c = case_of_entries(&list);
            input_arrays in = arrays_of(&list, form);
            phimix_operator *a = NULL;
            ASSERT_OK(construct(&in, form, &a));
            snprintf(c.name, sizeof c.name, "%s, n %d", shape_name(shape), (int)sizes[i]);
            check_operator(a, &c, NULL, c.name);
            phimix_operator_destroy(a);
            free_arrays(&in);
            case_free(&c);
            free(list.entries);
        }
}

/* Past the reach of 16-bit column offsets, signed or not. */
static void products_with_distant_columns(void)
{
    for (int shape = 0; shape < shape_count(); shape++) {
        csr_builder list = shape_entries(shape, 70001);
        phi_case c = case_of(shape_name(shape), csr_build(&list), 0, 1.0);
        vector_randomise(c.a.n, c.b, 4);
        phimix_operator *a = operator_of(&c.a, STORED);
        check_operator(a, &c, NULL, c.name);
        phimix_operator_destroy(a);
        case_free(&c);
    }
}

TESTS(TEST(from_csr), TEST(from_csc), TEST(from_coo), TEST(from_dense),
      TEST(repeated_entries_are_summed_before_use), TEST(products_with_distant_columns))

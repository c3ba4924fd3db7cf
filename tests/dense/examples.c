#include "dense/examples.h"

#include <complex.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "support/allocate.h"
#include "support/oracle.h"

const char *const family_names[FAMILIES] = {"general", "rates",     "stiff",     "decays",
                                            "upper",   "nonnormal", "symmetric", "skew"};

/* Beyond this norm of t A, the oracle's steps take too long. */
static const double stiff_norm = 1000;

double example_size(random_state *random, double least, double most)
{
    return least * pow(most / least, random_uniform(random, 0, 1));
}

static double complex entry_of(random_state *random, family kind, int width, int i, int j)
{
    const double re = random_normal(random), im = width == 2 ? random_normal(random) : 0;
    switch (kind) {
    case RATES:
        return random_uniform(random, 0, 1);
    case STIFF_RATES:
        return example_size(random, 1e-8, 1);
    case DECAYS:
        return i > j && i < j + 3 ? example_size(random, 1e-4, 1) : 0;
    case UPPER:
        return i <= j ? re + I * im : 0;
    case NONNORMAL:
        return i < j ? re + I * im : i == j ? -fabs(re) / 100 : 0;
    default:
        return re + I * im;
    }
}

/* x <- H x', for the reflection H that turns the vector of ones round. Twice gives H x H. */
static void reflect_and_transpose(int64_t n, double complex *x)
{
    double complex *const y = allocate_zeroed(n * n, sizeof *y);
    for (int64_t j = 0; j < n; j++) {
        double complex sum = 0;
        for (int64_t i = 0; i < n; i++)
            sum += x[j + i * n];
        for (int64_t i = 0; i < n; i++)
            y[i + j * n] = x[j + i * n] - 2 * sum / (double)n;
    }
    memcpy(x, y, (size_t)(n * n) * sizeof *x);
    free(y);
}

static void impose_structure(family kind, int64_t n, double complex *x)
{
    const double sign = kind == SKEW_ADJOINT ? -1 : 1;
    for (int64_t j = 0; j < n; j++) {
        double complex *const diagonal = &x[j + j * n];
        if (kind == RATES || kind == STIFF_RATES || kind == DECAYS) {
            *diagonal = 0;
            for (int64_t i = 0; i < n; i++)
                *diagonal -= i == j ? 0 : x[i + j * n];
        } else if (kind == SELF_ADJOINT || kind == SKEW_ADJOINT) {
            *diagonal += sign * conj(*diagonal);
            for (int64_t i = 0; i < j; i++)
                x[i + j * n] = sign * conj(x[j + i * n]);
        }
    }
    for (int turn = 0; kind == NONNORMAL && turn < 2; turn++)
        reflect_and_transpose(n, x);
}

void example_matrix(random_state *random, family kind, int n, int width, double *a)
{
    const int64_t size = (int64_t)n * n;
    double complex *const x = allocate_zeroed(size, sizeof *x);
    for (int k = 0; k < size; k++)
        x[k] = entry_of(random, kind, width, k % n, k / n);
    impose_structure(kind, n, x);
    double norm = 0;
    for (int64_t j = 0; j < n; j++) {
        double sum = 0;
        for (int64_t i = 0; i < n; i++)
            sum += cabs(x[i + j * n]);
        norm = fmax(norm, sum);
    }
    for (int64_t k = 0; k < size * width; k++)
        a[k] = norm == 0 ? 0 : (k % width ? cimag(x[k / width]) : creal(x[k / width])) / norm;
    free(x);
}

/* Adds factor a as a real block that starts at this row and column. Returns its largest entry. */
static double add_block(csr_builder *builder, int64_t row, int64_t column, int64_t n, int width,
                        double complex factor, const double *a)
{
    double largest = 0;
    for (int64_t k = 0; k < n * n; k++) {
        const double complex x = factor * (width == 2 ? a[2 * k] + I * a[2 * k + 1] : a[k]);
        const int64_t i = row + k % n * width, j = column + k / n * width;
        for (int p = 0; p < width; p++)
            for (int q = 0; q < width; q++)
                csr_add(builder, i + p, j + q, p == q ? creal(x) : (p - q) * cimag(x));
        largest = fmax(largest, cabs(x));
    }
    return largest;
}

/* The derivative is the corner of the exponential of [A, D; 0, A]. The oracle is given the length
 * of t apart, so that a time on an axis rounds no entry. */
void exact_columns(int n, int width, const double *t, const double *a, const double *direction,
                   int columns, double *exact)
{
    const int64_t rows = (int64_t)n * width, start = direction ? rows : 0;
    const double complex time = width == 2 ? t[0] + I * t[1] : t[0];
    const double length = cabs(time);
    const double complex turn = length > 0 ? time / length : 1;
    csr_builder builder = {.n = start + rows};
    const double largest = add_block(&builder, 0, 0, n, width, turn, a);
    if (direction) {
        add_block(&builder, 0, rows, n, width, turn, direction);
        add_block(&builder, rows, rows, n, width, turn, a);
    }
    csr_matrix matrix = csr_build(&builder);
    double *const v = allocate_zeroed(2 * matrix.n, sizeof *v), *const w = v + matrix.n;
    for (int64_t j = 0; j < columns; j++) {
        v[start + j * width] = 1;
        if (length * largest > stiff_norm)
            oracle_by_squaring(&matrix, length, v, w);
        else
            oracle_phiv(&matrix, length, 0, v, w);
        v[start + j * width] = 0;
        memcpy(exact + j * rows, w, (size_t)rows * sizeof *w);
    }
    free(v);
    csr_free(&matrix);
}

/* The data of the stiff set. */
#include <math.h>
#include <string.h>

#include "support/pollu.h"
#include "support/stiff_values.h"

enum {
    MEDAKZO_POINTS = 200,
    PLATE_X = 8,
    PLATE_Y = 5,
    BRUSS_POINTS = 500,
    OZONE_SIDE = 10,
    SMOG_SIDE = 8,
    REACTOR_SIDE = 32,
    GRADED_POINTS = 200
};

static const double pi = 3.14159265358979323846;

/* With both walls. Its start routine fills it. */
static double graded_node[GRADED_POINTS + 2];

#define NUMBER double
#define NAMED(name) name
#include "support/stiff_equations_tmpl.h"
#undef NUMBER
#undef NAMED
#define NUMBER double complex
#define NAMED(name) name##_z
#include "support/stiff_equations_tmpl.h"

static void hires_start(double *u)
{
    u[0] = 1;
    u[7] = 0.0057;
}

static void pollu_start(double *u)
{
    memcpy(u, pollu_air + 1, POLLUTANTS * sizeof *u);
}

static void vdpol_start(double *u)
{
    u[0] = 2;
}

static void rober_start(double *u)
{
    u[0] = 1;
}

static void e5_start(double *u)
{
    u[0] = 1.76e-3;
}

static void orego_start(double *u)
{
    for (int i = 0; i < 3; i++)
        u[i] = i + 1;
}

static void medakzo_start(double *u)
{
    for (int i = 1; i < 2 * MEDAKZO_POINTS; i += 2)
        u[i] = 1;
}

static void bruss_start(double *u)
{
    for (int j = 1; j <= BRUSS_POINTS; j++, u += 2) {
        u[0] = 1 + sin(2 * pi * j / (BRUSS_POINTS + 1)) / 2;
        u[1] = 3;
    }
}

static double ozone_profile(int i)
{
    const double x = 2.0 * i / (OZONE_SIDE - 1) - 1;
    return 1 - x * x + x * x * x * x / 2;
}

static void diurnal_start(double *u)
{
    for (int k = 0; k < OZONE_SIDE * OZONE_SIDE; k++, u += 2) {
        u[0] = 1e6 * ozone_profile(k % OZONE_SIDE) * ozone_profile(k / OZONE_SIDE);
        u[1] = 1e6 * u[0];
    }
}

static double plume(int side, int cell)
{
    const int row = cell / side;
    const double x = (cell % side + 0.5) / side - 0.4, y = (row + 0.5) / side - 0.5;
    return 0.1 + exp(-30 * (x * x + y * y));
}

static void smog_start(double *u)
{
    for (int cell = 0; cell < SMOG_SIDE * SMOG_SIDE; cell++, u += POLLUTANTS) {
        pollu_start(u);
        u[NO - 1] *= plume(SMOG_SIDE, cell);
    }
}

static void reactor_start(double *u)
{
    for (int cell = 0; cell < REACTOR_SIDE * REACTOR_SIDE; cell++, u += 3)
        u[0] = plume(REACTOR_SIDE, cell);
}

static void graded_start(double *u)
{
    for (int i = 0; i < GRADED_POINTS + 2; i++)
        graded_node[i] = expm1(0.04 * i) / expm1(0.04 * (GRADED_POINTS + 1));
    memcpy(u, graded_node + 1, GRADED_POINTS * sizeof *u);
}

#define EQUATIONS(name) .f = (name), .f_z = name##_z
#define KNOWN(name) \
    .known = name##_values, .known_count = sizeof name##_values / sizeof(stiff_value)

const stiff_definition stiff_set[] = {
    {"hires", 8, EQUATIONS(hires), hires_start, 321.8122, 1e-4, KNOWN(hires)},
    {"pollu", POLLUTANTS, EQUATIONS(pollu), pollu_start, 60, 1, KNOWN(pollu)},
    {"vdpol", 2, EQUATIONS(vdpol), vdpol_start, 2000, 1, KNOWN(vdpol)},
    {"rober", 3, EQUATIONS(rober), rober_start, 1e11, 1e-6, KNOWN(rober)},
    {"e5", 4, EQUATIONS(e5), e5_start, 1e13, .atol = 1.11e-24, KNOWN(e5)},
    {"orego", 3, EQUATIONS(orego), orego_start, 360, 1, KNOWN(orego)},
    {"medakzo", 2 * MEDAKZO_POINTS, EQUATIONS(medakzo), medakzo_start, 20, 1, 0, SOLVE_BAND, 2,
     .jump = 5, KNOWN(medakzo)},
    {"plate", 2 * (PLATE_X * PLATE_Y), EQUATIONS(plate), NULL, 7, 1e-3, 0, SOLVE_SPARSE,
     .driven = true, KNOWN(plate)},
    {"bruss", 2 * BRUSS_POINTS, EQUATIONS(bruss), bruss_start, 10, 1, 0, SOLVE_BAND, 2,
     KNOWN(bruss)},
    {"diurnal", 2 * (OZONE_SIDE * OZONE_SIDE), EQUATIONS(diurnal), diurnal_start, 86400, 100, 0,
     SOLVE_BY_CELLS, 2, true, KNOWN(diurnal)},
    {"diurnal5", 2 * (OZONE_SIDE * OZONE_SIDE), EQUATIONS(diurnal), diurnal_start, 432000, 100, 0,
     SOLVE_BY_CELLS, 2, true, KNOWN(diurnal5)},
    {"smog", POLLUTANTS *(SMOG_SIDE *SMOG_SIDE), EQUATIONS(smog), smog_start, 60, 1e-6, 0,
     SOLVE_BY_CELLS, .width = POLLUTANTS},
    {"reactor", 3 * (REACTOR_SIDE * REACTOR_SIDE), EQUATIONS(reactor), reactor_start, 100, 1e-6, 0,
     SOLVE_BY_CELLS, .width = 3},
    {"graded", GRADED_POINTS, EQUATIONS(graded), graded_start, 5, 1e-3, 0, SOLVE_BAND, .width = 1},
    {0}};

#include "expokit/matvec.h"

#include <string.h>

typedef void (*with_two)(const double *x, double *y);
typedef void (*with_three)(const void *first, double *second, double *third);
typedef void (*with_n)(const integer *n, const double *x, double *y);

enum {
    KNOWN_ROUTINES = 16
};

/* What the second and third arguments hold, until the routine writes to one of them. */
static const double unwritten[2] = {0x1.6a09e667f3bcdp-1, 0x1.921fb54442d18p-2};

static _Thread_local phimix_matvec known[KNOWN_ROUTINES];
static _Thread_local unsigned next_known;

static bool is_written(const double *x, int64_t reals, double before)
{
    for (int64_t i = 0; i < reals; i++)
        if (x[i] != before)
            return true;
    return false;
}

/* The first argument is both n and a vector of nearly zeros, so the call is valid either way. That
 * entry is subnormal, so the caller's traps stay off. */
static int ask_routine(phimix_matvec *matvec, int64_t reals, double *room)
{
    double *const second = room + reals, *const third = second + reals;
    for (int64_t i = 0; i < reals; i++) {
        room[i] = 0;
        second[i] = unwritten[0];
        third[i] = unwritten[1];
    }
    memcpy(room, &matvec->n, sizeof matvec->n);
    ((with_three)matvec->routine)(room, second, third);
    matvec->takes_n = is_written(third, reals, unwritten[1]);
    if (matvec->takes_n || is_written(second, reals, unwritten[0]))
        return FLAG_DONE;
    return PHIMIX_FAIL(FLAG_MATVEC,
                       "matvec has left y as it was; need matvec(x, y) or matvec(n, x, y)");
}

int phimix_find_arguments(phimix_matvec *matvec, int width, double *room)
{
    const bool remembers = phimix_thread_caches();
    for (const phimix_matvec *k = known; remembers && k < known + KNOWN_ROUTINES; k++)
        if (k->routine == matvec->routine) {
            matvec->takes_n = k->takes_n;
            return FLAG_DONE;
        }
    matvec->calls++;
    const int flag = ask_routine(matvec, (int64_t)matvec->n * width, room);
    if (flag == FLAG_DONE)
        known[next_known++ % KNOWN_ROUTINES] = *matvec;
    return flag;
}

int phimix_apply_matvec(const double *x, double *y, void *matvec)
{
    phimix_matvec *const m = matvec;
    m->calls++;
    if (m->takes_n)
        ((with_n)m->routine)(&(integer){m->n}, x, y);
    else
        ((with_two)m->routine)(x, y);
    return 0;
}

int phimix_apply_matvec_z(const phimix_complex *x, phimix_complex *y, void *matvec)
{
    return phimix_apply_matvec((const double *)x, (double *)y, matvec);
}

#include "problem/units.h"

#include "kernels/device.h"

static const phimix_wide one = {1, 0};

static bool is_away(const phimix_system *system)
{
    return system->team.device != system->home;
}

static void transfer(const phimix_system *system, double *to, const double *from, int width)
{
    phimix_device *const device = system->home ? system->home : system->team.device;
    device->table->transfer(device, to, from, system->a->n * width * (int64_t)sizeof *to);
}

const double *phimix_fetch(const phimix_system *system, const double *from, double *room)
{
    if (!from || !is_away(system))
        return from;
    transfer(system, room, from, system->team.width);
    return room;
}

/* x = from times / over, for each entry. */
static void change_units(const phimix_system *system, const double *from, const double *times,
                         const double *over, phimix_scaled *x)
{
    const int64_t n = system->a->n;
    phimix_copy_scaled(
        &system->team,
        (phimix_pass){.n = n, .from = from, .to = x->data, .times = times, .over = over}, one);
    phimix_rescale(&system->team, n, x);
}

void phimix_load(const phimix_system *system, const double *from, double largest, phimix_scaled *x)
{
    const phimix_unknowns *const unknowns = &system->unknowns;
    const int64_t n = system->a->n;
    if (unknowns->order && from == x->data) {
        phimix_copy(&system->team, n, from, system->operand);
        from = system->operand;
    }
    phimix_import(&system->team, n, from, unknowns->order, largest, x);
    if (unknowns->unit)
        change_units(system, x->data, NULL, unknowns->unit, x);
}

void phimix_weigh(const phimix_system *system, const double *factor, phimix_scaled *x)
{
    phimix_team real = system->team;
    real.width = 1;
    if (real.device) {
        transfer(system, system->z[PHIMIX_DOUBLE], factor, 1);
        factor = system->z[PHIMIX_DOUBLE];
    }
    const phimix_pass renumbering = {.n = system->a->n,
                                     .from = factor,
                                     .to = system->operand,
                                     .from_order = system->unknowns.order};
    phimix_copy_scaled(&real, renumbering, one);
    change_units(system, x->data, system->operand, NULL, x);
}

phimix_scaled phimix_in_users_units(const phimix_system *system, const phimix_scaled *x)
{
    if (!system->unit || x->norm == 0)
        return *x;
    phimix_scaled copy = {system->operand, x->scale, 0};
    change_units(system, x->data, system->unknowns.unit, NULL, &copy);
    return copy;
}

void phimix_unload(const phimix_system *system, const phimix_scaled *x, bool is_nonnegative,
                   double *to)
{
    const phimix_pass copy = {.n = system->a->n,
                              .from = x->data,
                              .to = is_away(system) ? system->staging : to,
                              .to_order = system->unknowns.order,
                              .is_nonnegative = is_nonnegative};
    phimix_copy_scaled(&system->team, copy, x->norm > 0 ? x->scale : phimix_widen(0, 0));
    if (is_away(system))
        transfer(system, to, system->staging, system->team.width);
}

double phimix_unload_direction(const phimix_system *system, const phimix_scaled *x,
                               bool is_nonnegative, double *to)
{
    phimix_scaled y = *x;
    if (is_nonnegative && x->norm > 0) {
        y.data = system->operand;
        const phimix_pass clearing = {
            .n = system->a->n, .from = x->data, .to = y.data, .is_nonnegative = true};
        y.norm = sqrt(
            phimix_group_sum(system->team.group, phimix_copy_scaled(&system->team, clearing, one)));
    }
    const double log_norm = phimix_wide_log(phimix_scaled_norm(&y));
    y.scale = phimix_widen(y.norm > 0 ? 1 / y.norm : 0, 0);
    phimix_unload(system, &y, false, to);
    return log_norm;
}

void phimix_hand_back(const phimix_system *system, const double *from, double *to)
{
    const phimix_team *const team = &system->team;
    const phimix_vector own = {system->operand, PHIMIX_DOUBLE};
    const int64_t n = system->a->n;
    if (from)
        phimix_copy(team, n, from, own.data);
    else
        phimix_clear_rows(team, own, 0, n);
    if (is_away(system))
        transfer(system, to, own.data, team->width);
    else
        phimix_copy(team, n, own.data, to);
}

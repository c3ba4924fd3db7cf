#include "phi/placement.h"

#include "base/error.h"
#include "problem/units.h"

void *phimix_reserve_on(phimix_device *device, phimix_buffer *buffer, int64_t bytes)
{
    if (!device)
        return phimix_buffer_reserve(buffer, bytes, 1);
    if (!buffer->data || bytes > buffer->bytes) {
        phimix_release_on(device, buffer);
        buffer->data = device->table->allocate(device, bytes);
        buffer->bytes = buffer->data ? bytes : 0;
    }
    return buffer->data;
}

void phimix_release_on(phimix_device *device, phimix_buffer *buffer)
{
    if (!device)
        phimix_buffer_release(buffer);
    else if (buffer->data)
        device->table->release(device, buffer->data);
    *buffer = (phimix_buffer){0};
}

void phimix_release_if_above(phimix_device *device, phimix_buffer *buffer, int64_t bytes)
{
    if (buffer->bytes > bytes)
        phimix_release_on(device, buffer);
}

int64_t phimix_vector_bytes(const phimix_problem *problem, int sources, phimix_device *place)
{
    phimix_problem counted = *problem;
    phimix_arena arena = phimix_arena_at(NULL);
    counted.system.source = NULL;
    counted.system.team.device = place;
    phimix_lay_out_vectors(&counted, sources, &(phimix_vector_room){.arena = &arena});
    return arena.used;
}

phimix_status phimix_no_room_on(const phimix_device *place, int64_t bytes)
{
    PHIMIX_TRY(phimix_device_status(place));
    if (!place)
        return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room for %" PRId64 " bytes of vectors", bytes);
    return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "device %d: no room for %" PRId64 " bytes of vectors",
                       place->number, bytes);
}

/* In every format that the call may use. Automatic precision can take single from any level. */
static phimix_status send_matrix(phimix_device *device, const phimix_problem *problem)
{
    const phimix_system *const system = &problem->system;
    const phimix_matrix *const m = system->a->matrix;
    const phimix_schedule *const schedule = &problem->schedule;
    const phimix_format lowest = schedule->formats[schedule->levels - 1].values;
    const phimix_format widest = phimix_uses_single(schedule) ? PHIMIX_SINGLE : PHIMIX_DOUBLE;
    for (phimix_format format = PHIMIX_DOUBLE; format <= widest; format++) {
        const phimix_sliced view = phimix_matrix_view(m, format);
        device->table->hold(device, &view, system->team.rows, format, m->stamp);
    }
    if (lowest > PHIMIX_SINGLE)
        device->table->hold(device, &system->narrow, system->team.rows, lowest, m->stamp);
    return phimix_device_status(device);
}

/* They change only with the matrix. */
static phimix_status send_unknowns(phimix_placement *placement, const phimix_system *system,
                                   phimix_unknowns *unknowns)
{
    phimix_device *const device = placement->device;
    const int64_t unit_bytes = system->unit ? system->a->n * (int64_t)sizeof *system->unit : 0,
                  order_bytes = system->order ? system->a->n * (int64_t)sizeof *system->order : 0;
    const uint64_t stamp = system->a->matrix->stamp;
    if (unit_bytes + order_bytes == 0)
        return PHIMIX_OK;
    const bool is_there = placement->unknowns_stamp == stamp;
    placement->unknowns_stamp = 0;
    char *const block = phimix_reserve_on(device, &placement->unknowns, unit_bytes + order_bytes);
    if (!block)
        return phimix_no_room_on(device, unit_bytes + order_bytes);
    if (!is_there) {
        device->table->transfer(device, block, system->unit, unit_bytes);
        device->table->transfer(device, block + unit_bytes, system->order, order_bytes);
    }
    PHIMIX_TRY(phimix_device_status(device));
    placement->unknowns_stamp = stamp;
    *unknowns = (phimix_unknowns){system->unit ? (const void *)block : NULL,
                                  system->order ? (const void *)(block + unit_bytes) : NULL};
    return PHIMIX_OK;
}

/* A vector whose norm is 0 may never have been written. */
static void bring(phimix_device *device, const phimix_team *team, const double *from,
                  const phimix_scaled *x)
{
    if (x->norm > 0)
        device->table->transfer(device, x->data, from,
                                team->rows * team->width * (int64_t)sizeof *from);
    else
        phimix_clear_rows(team, (phimix_vector){x->data, PHIMIX_DOUBLE}, 0, team->rows);
}

phimix_status phimix_place_vectors(phimix_placement *placement, phimix_problem *problem,
                                   int sources, phimix_device *place, bool move)
{
    phimix_system *const system = &problem->system;
    phimix_device *const device = placement->device;
    phimix_unknowns unknowns = {system->unit, system->order};
    if (place) {
        PHIMIX_TRY(send_matrix(place, problem));
        PHIMIX_TRY(send_unknowns(placement, system, &unknowns));
    }
    const int64_t bytes = phimix_vector_bytes(problem, sources, place);
    const bool is_limited = problem->settings->memory_limit > 0;
    phimix_buffer *const block = place ? &placement->device_vectors : &placement->host_vectors;
    if (is_limited)
        phimix_release_if_above(place, block, bytes);
    if (!phimix_reserve_on(place, block, bytes))
        return phimix_no_room_on(place, bytes);

    const double *before[1 + PHIMIX_MOST_SOURCES] = {problem->state.head.data};
    for (int s = 0; move && s < system->p; s++)
        before[1 + s] = system->source[s].b.data;
    phimix_arena arena = phimix_arena_in(block);
    system->team.device = place;
    system->unknowns = unknowns;
    phimix_lay_out_vectors(problem, sources, &(phimix_vector_room){.arena = &arena});
    for (int s = 0; move && s <= system->p; s++)
        bring(device, &system->team, before[s],
              s ? &system->source[s - 1].b : &problem->state.head);
    if (move)
        problem->b0 = phimix_fetch(system, problem->given_b0, problem->room_for_b0);
    if (is_limited)
        phimix_release_on(place ? NULL : device,
                          place ? &placement->host_vectors : &placement->device_vectors);
    return phimix_device_status(device);
}

void phimix_release_placement(phimix_placement *placement)
{
    phimix_device *const device = placement->device;
    if (!device)
        return;
    phimix_release_on(NULL, &placement->host_vectors);
    phimix_release_on(device, &placement->device_vectors);
    phimix_release_on(device, &placement->engine_vectors);
    phimix_release_on(device, &placement->unknowns);
    device->table->close(device);
    *placement = (phimix_placement){0};
}

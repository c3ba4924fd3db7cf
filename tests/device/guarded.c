#define _DEFAULT_SOURCE /* MAP_ANONYMOUS */
#include "device/guarded.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "device/pages.h"
#include "kernels/vectors.h"
#include "kernels/wavefront.h"
#include "support/allocate.h"

enum {
    MOST_BLOCKS = 16,
    SPOILT_BYTES = 1 << 22 /* at the start of a block; more would only cost time */
};

typedef struct {
    char *start;
    int64_t bytes;
} block;

typedef struct {
    phimix_device device;
    guarded_state state;
    block block[MOST_BLOCKS];
    struct {
        uint64_t stamp;
        const void *value;
    } held[PHIMIX_FORMATS];
} guarded;

static void require(bool condition, const char *fault)
{
    if (!condition) {
        printf("FAILED: %s\n", fault);
        fflush(stdout);
        abort();
    }
}

static block *block_of(phimix_device *device, const void *address)
{
    guarded *const g = (guarded *)device;
    for (block *b = g->block; b < g->block + MOST_BLOCKS; b++)
        if ((uintptr_t)address - (uintptr_t)b->start < (uint64_t)b->bytes)
            return b;
    return NULL;
}

static phimix_location locate(phimix_device *device, const void *address)
{
    return guarded_state_of(device)->is_all_managed ? PHIMIX_ON_BOTH
           : block_of(device, address)              ? PHIMIX_ON_DEVICE
                                                    : PHIMIX_ON_HOST;
}

static void expect_own(phimix_device *device, const void *address)
{
    require(!address || locate(device, address) != PHIMIX_ON_HOST,
            "a kernel got memory of the host");
}

static void expect_held(phimix_device *device, const phimix_sliced *matrix, phimix_format values)
{
    require(!matrix || ((guarded *)device)->held[values].value == matrix->value,
            "a kernel got a matrix that the device does not hold");
}

static void protect(phimix_device *device, int access)
{
    const guarded *const g = (const guarded *)device;
    for (const block *b = g->block; b < g->block + MOST_BLOCKS; b++)
        require(b->bytes == 0 || mprotect(b->start, (size_t)b->bytes, access) == 0, "mprotect");
}

/* Opens the memory, unless the device has failed. */
static bool enter(phimix_device *device, int results, double *result)
{
    if (--guarded_state_of(device)->calls_to_go == 0) {
        device->status = PHIMIX_ERROR_DEVICE;
        snprintf(device->failure, sizeof device->failure, "a planted fault");
    }
    for (int i = 0; i < results; i++)
        result[i] = device->status == PHIMIX_OK ? 0 : NAN;
    if (device->status == PHIMIX_OK)
        protect(device, PROT_READ | PROT_WRITE);
    return device->status == PHIMIX_OK;
}

static void leave(phimix_device *device)
{
    protect(device, PROT_NONE);
}

static void begin(phimix_device *device, void *const *stream)
{
    (void)stream;
    device->status = PHIMIX_OK;
}

static void close_device(phimix_device *device)
{
    for (int i = 0; i < MOST_BLOCKS; i++)
        require(((guarded *)device)->block[i].bytes == 0, "the device's memory has leaked");
    free(device);
}

static int64_t free_bytes(phimix_device *device)
{
    int64_t bytes = guarded_state_of(device)->capacity;
    for (int i = 0; i < MOST_BLOCKS; i++)
        bytes -= ((guarded *)device)->block[i].bytes;
    return bytes;
}

static void *allocate(phimix_device *device, int64_t bytes)
{
    guarded *const g = (guarded *)device;
    block *b = g->block;
    while (b->bytes > 0)
        require(++b < g->block + MOST_BLOCKS, "too many blocks");
    if (bytes > free_bytes(device) || device->status != PHIMIX_OK)
        return NULL;
    *b = (block){
        mmap(NULL, (size_t)bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0),
        bytes};
    require(b->start != MAP_FAILED, "mmap");
    memset(b->start, 0xff, (size_t)(bytes < SPOILT_BYTES ? bytes : SPOILT_BYTES));
    g->state.allocations++;
    leave(device);
    return b->start;
}

static void release(phimix_device *device, void *start)
{
    block *const b = block_of(device, start);
    require(b && b->start == start, "a block that is freed is not the device's");
    munmap(start, (size_t)b->bytes);
    *b = (block){0};
}

static void transfer(phimix_device *device, void *to, const void *from, int64_t bytes)
{
    if (bytes == 0 || !enter(device, 0, NULL))
        return;
    expect_own(device, block_of(device, to) ? to : from);
    guarded_state_of(device)->bytes_in_transfers += bytes;
    memcpy(to, from, (size_t)bytes);
    leave(device);
}

static void clear(phimix_device *device, void *to, int64_t bytes)
{
    if (bytes == 0 || !enter(device, 0, NULL))
        return;
    expect_own(device, to);
    memset(to, 0, (size_t)bytes);
    leave(device);
}

static void hold(phimix_device *device, const phimix_sliced *matrix, int64_t rows,
                 phimix_format values, uint64_t stamp)
{
    (void)rows;
    guarded *const g = (guarded *)device;
    g->state.matrices += values == PHIMIX_DOUBLE && g->held[values].stamp != stamp;
    g->held[values].stamp = stamp;
    g->held[values].value = matrix->value;
    for (phimix_format other = PHIMIX_SINGLE; other < PHIMIX_FORMATS; other++)
        if (g->held[other].stamp != g->held[PHIMIX_DOUBLE].stamp)
            g->held[other].value = NULL;
}

static phimix_team on_host(const phimix_team *team)
{
    phimix_team host = *team;
    host.device = NULL;
    return host;
}

static void sweep(const phimix_team *team, const phimix_sweep *s, double *sums)
{
    phimix_device *const device = team->device;
    const phimix_sweep_product *const p = &s->product;
    const phimix_team host = on_host(team);
    if (!enter(device, phimix_sweep_sums(team, s), sums))
        return;
    const void *const vectors[] = {s->x.data, s->update.from.data, s->operand.copy.data,
                                   p->given.data, p->z.data};
    for (size_t i = 0; i < sizeof vectors / sizeof *vectors; i++)
        expect_own(device, vectors[i]);
    for (int i = 0; s->update.from.data && i < s->update.terms; i++)
        expect_own(device, s->update.term[i].data);
    for (int i = 0; i < p->sources; i++)
        expect_own(device, p->source[i]);
    expect_held(device, p->matrix, p->values);
    phimix_run_sweep(&host, s, sums);
    leave(device);
}

static void recur(const phimix_team *team, const phimix_recurrence *r, double *squares)
{
    phimix_device *const device = team->device;
    const phimix_team host = on_host(team);
    if (!enter(device, r->terms + r->term[r->terms - 1].sums, squares))
        return;
    for (const phimix_term *t = r->term; t < r->term + r->terms; t++) {
        expect_own(device, t->next);
        expect_held(device, t->matrix, r->format);
        for (int i = 0; i < t->sums; i++) {
            expect_own(device, t->sum[i].after);
            expect_own(device, t->sum[i].total);
        }
    }
    phimix_run_recurrence(&host, r, squares);
    leave(device);
}

static void combine(const phimix_team *team, const phimix_combinations *sums,
                    const phimix_vector *v, double *squares)
{
    const phimix_team host = on_host(team);
    if (!enter(team->device, sums->count, squares))
        return;
    for (int j = 0; j < sums->count; j++)
        expect_own(team->device, sums->out[j]);
    phimix_combine_together(&host, sums, v, squares);
    leave(team->device);
}

static void pass(phimix_device *device, const phimix_pass *p, double *results)
{
    double partial = 0;
    const phimix_team host = {.rows = phimix_round_up(p->n, PHIMIX_SLICE),
                              .width = p->width,
                              .parts = 1,
                              .partial = &partial};
    if (!enter(device, phimix_results_of(p->kind), results))
        return;
    const void *const arrays[] = {p->from, p->to, p->from_order, p->to_order, p->times, p->over};
    for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++)
        expect_own(device, arrays[i]);
    phimix_run_pass(&host, *p, results);
    leave(device);
}

phimix_device *guarded_open(void)
{
    static const phimix_device_table table = {begin,    leave,   close_device, locate, free_bytes,
                                              allocate, release, transfer,     clear,  hold,
                                              sweep,    recur,   combine,      pass};
    guarded *const g = allocate_zeroed(1, sizeof *g);
    g->device.table = &table;
    g->state.capacity = (int64_t)1 << 34;
    return &g->device;
}

guarded_state *guarded_state_of(phimix_device *device)
{
    return &((guarded *)device)->state;
}

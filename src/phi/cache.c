#include "phi/cache.h"

#include <pthread.h>
#include <string.h>

#include "base/digest.h"
#include "base/error.h"
#include "phi/solver_state.h"
#include "phimix/functions.h"

enum {
    SLOTS = 8,    /* for the matrices that a splitting scheme takes in turn */
    PATIENCE = 64 /* calls without a matrix, after which it is no longer thought to be in turn */
};

/* That a thread holds between calls. */
static const double most_bytes = 0x1p30;

typedef struct {
    phimix_routine routine; /* NULL for compressed rows */
    const double *value;    /* the caller's array of those, which is only a hint */
    int64_t n;
    int width, index_bytes;
    phimix_fingerprint starts, columns, values;
} slot_key;

typedef struct {
    phimix_solver solver; /* first, so that it gives its slot */
    slot_key key;
    phimix_operator *a;
    int64_t first_call, latest_call; /* of the thread, with this key */
    bool is_lent;
} slot;

typedef struct {
    uint64_t key;
    void *object; /* NULL if there is none */
    void (*destroy)(void *object);
} kept_object;

/* The latest comes first. A slot that is lent and not in here is freed when it comes back. */
typedef struct {
    slot *slot[SLOTS];
    int count;
    kept_object kept[SLOTS];
    unsigned evictions; /* of those */
    int64_t calls;
    bool is_on;
} cache;

/* A cache that is on lies on the heap, behind this key. On macOS and Windows a thread's own
 * variables may be gone before the key's destructor runs. */
static pthread_key_t thread_end;
static pthread_once_t once = PTHREAD_ONCE_INIT;
static bool is_allowed;
static _Thread_local bool has_started;
static _Thread_local cache turned_off; /* which holds nothing between calls */

static cache *own_cache(void)
{
    cache *const c = has_started && is_allowed ? pthread_getspecific(thread_end) : NULL;
    return c ? c : &turned_off;
}

static void destroy(slot *s)
{
    phimix_release_workspace(&s->solver.space);
    phimix_operator_destroy(s->a);
    phimix_free(s);
}

static slot *take_out(cache *c, int k)
{
    slot *const s = c->slot[k];
    for (c->count--; k < c->count; k++)
        c->slot[k] = c->slot[k + 1];
    return s;
}

static void drop(cache *c, int k)
{
    slot *const s = take_out(c, k);
    if (!s->is_lent)
        destroy(s);
}

static void discard(kept_object *kept)
{
    if (kept->object)
        kept->destroy(kept->object);
    kept->object = NULL;
}

static void close_cache(void *thread_cache)
{
    cache *const c = thread_cache;
    while (c->count > 0)
        drop(c, 0);
    for (int k = 0; k < SLOTS; k++)
        discard(c->kept + k);
    phimix_free(c);
}

static void start_process(void)
{
    const char *const setting = getenv("PHIMIX_THREAD_CACHE");
    is_allowed = !(setting && strcmp(setting, "0") == 0) &&
                 pthread_key_create(&thread_end, close_cache) == 0;
}

static void turn(bool on)
{
    pthread_once(&once, start_process);
    has_started = true;
    cache *c = own_cache();
    if (c->is_on && !on) {
        pthread_setspecific(thread_end, NULL);
        close_cache(c);
    } else if (!c->is_on && on && is_allowed) {
        c = phimix_allocate_zeroed(1, sizeof *c);
        if (c && pthread_setspecific(thread_end, c) == 0)
            c->is_on = true;
        else
            phimix_free(c);
    }
}

/* The main thread has no end of its own, and an unloaded library must leave no destructor. */
__attribute__((destructor)) static void end_process(void)
{
    if (!is_allowed)
        return;
    cache *const c = pthread_getspecific(thread_end);
    pthread_key_delete(thread_end);
    is_allowed = false;
    if (c)
        close_cache(c);
}

phimix_status phimix_set_thread_cache(int cache)
{
    turn(cache != 0);
    return PHIMIX_OK;
}

bool phimix_thread_caches(void)
{
    if (!has_started)
        turn(true);
    return own_cache()->is_on;
}

void *phimix_take_kept(uint64_t key)
{
    cache *const own = own_cache();
    for (kept_object *kept = own->kept; kept < own->kept + SLOTS; kept++)
        if (kept->object && kept->key == key) {
            void *const object = kept->object;
            kept->object = NULL;
            return object;
        }
    return NULL;
}

void phimix_keep_for_thread(uint64_t key, void *object, void (*release)(void *object))
{
    const bool keeps = phimix_thread_caches();
    cache *const own = own_cache();
    unsigned k = 0;
    while (k < SLOTS && own->kept[k].object)
        k++;
    kept_object *const kept = own->kept + (k < SLOTS ? k : own->evictions++ % SLOTS);
    discard(kept);
    *kept = (kept_object){key, object, release};
    if (!keeps)
        discard(kept);
}

/* One that is out of use, or else the newest; -1 if all are lent. If the oldest always gave way,
 * more matrices in turn than slots would each be gone just before its next call. */
static int slot_to_give_way(void)
{
    cache *const own = own_cache();
    int newest = -1;
    for (int k = own->count - 1; k >= 0; k--) {
        const slot *const s = own->slot[k];
        if (s->is_lent)
            continue;
        if (own->calls - s->latest_call >= PATIENCE)
            return k;
        if (newest < 0 || s->first_call > own->slot[newest]->first_call)
            newest = k;
    }
    return newest;
}

/* A new slot, or else one that gives way. That keeps its operator and its pages. */
static slot *make_room(void)
{
    cache *const own = own_cache();
    const int k = own->count == SLOTS ? slot_to_give_way() : -1;
    slot *const s = k < 0 ? phimix_allocate(1, sizeof *s) : take_out(own, k);
    if (!s)
        return NULL;
    if (k < 0) {
        phimix_solver_init(&s->solver);
        s->solver.settings.recovery = own->is_on;
        s->key = (slot_key){0};
        s->a = NULL;
    } else {
        phimix_solver_reset(&s->solver);
    }
    s->first_call = own->calls;
    return s;
}

static void drop_operator(slot *s)
{
    phimix_operator_destroy(s->a);
    s->a = NULL;
    s->key = (slot_key){0};
}

static phimix_status lend(slot *s, phimix_solver **solver)
{
    cache *const own = own_cache();
    *solver = s ? &s->solver : NULL;
    if (!s)
        return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room for a solver");
    s->is_lent = true;
    s->latest_call = own->calls++;
    s->solver.total = (phimix_counts){0};
    if (own->is_on && own->count < SLOTS) {
        for (int k = own->count++; k > 0; k--)
            own->slot[k] = own->slot[k - 1];
        own->slot[0] = s;
    }
    return PHIMIX_OK;
}

static bool has_shape(const slot *s, const slot_key *key)
{
    return s->key.routine == key->routine && s->key.n == key->n && s->key.width == key->width &&
           s->key.index_bytes == key->index_bytes;
}

phimix_status phimix_borrow_for_routine(phimix_routine routine, int64_t n, int width,
                                        phimix_solver **solver)
{
    const bool caches = phimix_thread_caches();
    cache *const own = own_cache();
    const slot_key key = {routine, .n = n, .width = width};
    for (int k = 0; caches && k < own->count; k++)
        if (!own->slot[k]->is_lent && has_shape(own->slot[k], &key))
            return lend(take_out(own, k), solver);
    slot *const s = make_room();
    if (s) {
        drop_operator(s);
        s->key = key;
    }
    return lend(s, solver);
}

/* The arrays of a call. Their lengths are known to be sound only once the starts are. */
typedef struct {
    phimix_indices start, column;
    slot_key key;
    bool has_starts, has_entries; /* their fingerprints */
} given_rows;

static void print_starts(given_rows *g)
{
    if (!g->has_starts)
        g->key.starts = phimix_fingerprint_of(g->start.data, (g->key.n + 1) * g->key.index_bytes);
    g->has_starts = true;
}

static void print_entries(given_rows *g)
{
    const int64_t entries = phimix_index(g->start, g->key.n);
    if (g->has_entries)
        return;
    g->key.columns = phimix_fingerprint_of(g->column.data, entries * g->key.index_bytes);
    g->key.values =
        phimix_fingerprint_of(g->key.value, entries * g->key.width * (int64_t)sizeof(double));
    g->has_entries = true;
}

static bool has_pattern(const slot *s, given_rows *g)
{
    if (!s->a || !has_shape(s, &g->key))
        return false;
    print_starts(g);
    if (!phimix_is_same_print(&s->key.starts, &g->key.starts))
        return false;
    print_entries(g);
    return phimix_is_same_print(&s->key.columns, &g->key.columns);
}

/* The slot with these very entries, or else one whose values came from the same array. */
static slot *find_rows(given_rows *g)
{
    cache *const own = own_cache();
    int found = -1;
    for (int k = own->count - 1; k >= 0; k--) {
        const slot *const s = own->slot[k];
        if (s->is_lent || !has_pattern(s, g))
            continue;
        if (phimix_is_same_print(&s->key.values, &g->key.values))
            return take_out(own, k);
        found = s->key.value == g->key.value ? k : found;
    }
    return found < 0 ? make_room() : take_out(own, found);
}

static phimix_status load_rows(slot *s, given_rows *g)
{
    cache *const own = own_cache();
    const slot_key *const key = &g->key;
    if (has_pattern(s, g))
        return phimix_is_same_print(&s->key.values, &key->values)
                   ? PHIMIX_OK
                   : phimix_matrix_set_values(s->a->matrix, PHIMIX_OK, key->value);
    drop_operator(s);
    PHIMIX_TRY(phimix_operator_from_rows(NULL, key->n, g->start, g->column, key->width, key->value,
                                         &s->a));
    if (own->is_on) {
        print_starts(g);
        print_entries(g);
    }
    return PHIMIX_OK;
}

phimix_status phimix_borrow_for_rows(int64_t n, const void *row_start, const void *column,
                                     int index_bytes, const double *value, int width,
                                     phimix_solver **solver, const phimix_operator **a)
{
    given_rows g = {{row_start, index_bytes == 8, 1},
                    {column, index_bytes == 8, 1},
                    .key = {.value = value, .n = n, .width = width, .index_bytes = index_bytes}};
    slot *const s = phimix_thread_caches() ? find_rows(&g) : make_room();
    *a = NULL;
    PHIMIX_TRY(lend(s, solver));
    PHIMIX_TRY(load_rows(s, &g));
    s->key = g.key;
    *a = s->a;
    return PHIMIX_OK;
}

static double bytes_of(const slot *s)
{
    return phimix_workspace_bytes(&s->solver.space) +
           (s->a ? phimix_stored_bytes((double)s->a->matrix->pattern.entries, s->key.width) : 0);
}

/* The oldest go first. The latest then gives up its basis, and at last everything. */
static void keep_to_bound(void)
{
    cache *const own = own_cache();
    double bytes = 0;
    for (int k = 0; k < own->count;) {
        slot *const s = own->slot[k];
        if (!s->is_lent && bytes + bytes_of(s) > most_bytes)
            phimix_buffer_release(&s->solver.space.engine_block);
        const double more = s->is_lent ? 0 : bytes_of(s);
        if (bytes + more > most_bytes || phimix_crowds_address_space((int64_t)(bytes + more))) {
            drop(own, k);
        } else {
            bytes += more;
            k++;
        }
    }
}

void phimix_give_back(phimix_solver *solver)
{
    cache *const own = own_cache();
    slot *const s = (slot *)solver;
    bool is_kept = false;
    if (!s)
        return;
    s->is_lent = false;
    for (int k = 0; k < own->count; k++)
        is_kept |= own->slot[k] == s;
    if (is_kept)
        keep_to_bound();
    else
        destroy(s);
}

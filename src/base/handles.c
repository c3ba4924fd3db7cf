#include "base/handles.h"

#include <sched.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdlib.h>

/* A token is a slot's number, below a mark of 39 bits that differs for each use of it. Undefined
 * memory is most unlikely to hold one. */
enum {
    PAGE_BITS = 10,
    SLOT_BITS = 24,
    PAGE_SLOTS = 1 << PAGE_BITS,
    PAGES = 1 << (SLOT_BITS - PAGE_BITS)
};

typedef struct {
    _Atomic int64_t token; /* 0 once it is closed */
    void *object;
    int32_t holds, next_free;
} slot;

/* Pages never move, so finding an object takes no lock. Slot 0 is not used. */
static slot first_page[PAGE_SLOTS];
static slot *_Atomic later_pages[PAGES];
static atomic_flag locked = ATOMIC_FLAG_INIT;
static int32_t slots_used, first_free;
static uint64_t tokens_given;

static void lock(void)
{
    while (atomic_flag_test_and_set(&locked))
        sched_yield();
}

static int32_t number_of(int64_t token)
{
    return (int32_t)(token & ((1 << SLOT_BITS) - 1));
}

static slot *slot_at(int32_t number)
{
    slot *const page = number < PAGE_SLOTS ? first_page : later_pages[number >> PAGE_BITS];
    return page ? page + number % PAGE_SLOTS : NULL;
}

/* 0 if there is no room. */
static int32_t take_slot(void)
{
    const int32_t number = first_free ? first_free : slots_used + 1;
    if (number == 1 << SLOT_BITS)
        return 0;
    if (!slot_at(number))
        later_pages[number >> PAGE_BITS] = calloc(PAGE_SLOTS, sizeof(slot));
    const slot *const s = slot_at(number);
    if (!s)
        return 0;
    if (first_free)
        first_free = s->next_free;
    else
        slots_used = number;
    return number;
}

int64_t phimix_handle_open(void *object)
{
    const uint64_t golden_ratio = 0x9e3779b97f4a7c15U; /* odd, so marks repeat only after 2^39 */
    lock();
    const int32_t number = take_slot();
    const int64_t token =
        number ? (int64_t)(++tokens_given * golden_ratio << SLOT_BITS & INT64_MAX) | number : 0;
    if (number) {
        slot *const s = slot_at(number);
        s->object = object;
        s->holds = 1;
        s->token = token;
    }
    atomic_flag_clear(&locked);
    return token;
}

void *phimix_handle_find(int64_t token)
{
    const slot *const s = slot_at(number_of(token));
    return token != 0 && s && s->token == token ? s->object : NULL;
}

void phimix_handle_hold(int64_t token)
{
    lock();
    slot_at(number_of(token))->holds++;
    atomic_flag_clear(&locked);
}

void *phimix_handle_close(int64_t token)
{
    slot *const s = slot_at(number_of(token));
    int64_t expected = token;
    const bool was_open =
        token != 0 && s && atomic_compare_exchange_strong(&s->token, &expected, 0);
    return was_open ? phimix_handle_release(token) : NULL;
}

void *phimix_handle_release(int64_t token)
{
    slot *const s = slot_at(number_of(token));
    void *last = NULL;
    lock();
    if (--s->holds == 0) {
        last = s->object;
        s->object = NULL;
        s->next_free = first_free;
        first_free = number_of(token);
    }
    atomic_flag_clear(&locked);
    return last;
}

#include <fenv.h>
#include <phimix.h>
#include <stdio.h>

#include "base/float_mode.h"
#include "base/memory.h"
#include "support/test.h"

static void version_macros_agree_with_the_library(void)
{
    char text[32];
    snprintf(text, sizeof text, "%d.%d.%d", PHIMIX_VERSION_MAJOR, PHIMIX_VERSION_MINOR,
             PHIMIX_VERSION_PATCH);
    CU_ASSERT_STRING_EQUAL(text, phimix_version());
}

static void sizes_that_overflow_are_refused(void)
{
    phimix_buffer buffer = {0};
    phimix_arena arena = {0};
    CU_ASSERT_PTR_NULL(phimix_allocate((int64_t)1 << 62, 8));
    CU_ASSERT_PTR_NULL(phimix_allocate(-1, 8));
    for (int i = 0; i < 20; i++)
        phimix_arena_take(&arena, (int64_t)1 << 57, 8);
    CU_ASSERT_PTR_NULL(phimix_buffer_reserve(&buffer, arena.used, 1));
}

static void a_buffer_allocates_only_to_grow(void)
{
    phimix_buffer buffer = {0};
    const void *first = phimix_buffer_reserve(&buffer, 100, 8);
    CU_ASSERT_EQUAL((uintptr_t)first % PHIMIX_ALIGNMENT, 0);
    CU_ASSERT_PTR_EQUAL(phimix_buffer_reserve(&buffer, 50, 8), first);
    CU_ASSERT_PTR_NOT_NULL(phimix_buffer_reserve(&buffer, 200, 8));
    CU_ASSERT_EQUAL(buffer.bytes, 1600);
    phimix_buffer_release(&buffer);
}

static void the_callers_rounding_is_set_aside_and_restored(void)
{
    volatile double one = 1, tiny = 1e-30;
    fesetround(FE_UPWARD);
    const phimix_float_mode mode = phimix_float_mode_enter();
    const volatile double inside = one + tiny;
    phimix_float_mode_restore(mode);
    const volatile double outside = one + tiny;
    fesetround(FE_TONEAREST);
    CU_ASSERT(inside == 1);
    CU_ASSERT(outside > 1);
}

TESTS(TEST(version_macros_agree_with_the_library), TEST(sizes_that_overflow_are_refused),
      TEST(a_buffer_allocates_only_to_grow), TEST(the_callers_rounding_is_set_aside_and_restored))

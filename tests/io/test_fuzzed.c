/* The fuzzer's checks on every sample, whole and cut short. */
#define _POSIX_C_SOURCE 200809L
#include <glob.h>
#include <stdio.h>

#include "io/fuzz_readers.h"
#include "support/test.h"

static void samples_cut_anywhere_are_read_or_refused(void)
{
    const char *const folder = getenv("PHIMIX_SAMPLES");
    char pattern[4096];
    glob_t found;
    ASSERT_FATAL(folder);
    snprintf(pattern, sizeof pattern, "%s/*", folder);
    ASSERT_FATAL(glob(pattern, 0, NULL, &found) == 0);
    for (size_t i = 0; i < found.gl_pathc; i++) {
        uint8_t data[4096];
        FILE *const file = fopen(found.gl_pathv[i], "rb");
        ASSERT_FATAL(file);
        const size_t size = fread(data, 1, sizeof data, file);
        fclose(file);
        for (size_t cut = 0; cut <= size; cut++)
            LLVMFuzzerTestOneInput(data, cut);
    }
    globfree(&found);
}

TESTS(TEST(samples_cut_anywhere_are_read_or_refused))

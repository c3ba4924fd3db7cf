#include "settings.h"

#include <getopt.h>
#include <phimix.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char usage[] =
    "usage: ode-race [option]... problem...\n"
    "Times integrators against their relative max-norm error at the final time, with rtol going\n"
    "down by half-decades and atol = rtol / 1000. The stiff set has the atol and the mixed error "
    "of\n"
    "its sources. Set OPENBLAS_NUM_THREADS=1.\n"
    "\n"
    "problems: adrN brusselator2dN robertson brusselator parabolic vanderpol prothero\n"
    "stiff set: hires pollu vdpol rober e5 orego medakzo plate bruss diurnal diurnal5\n"
    "           smog reactor graded\n"
    "\n"
    "  --only A,B,...    of phimix-csr, phimix-pattern, phimix-product, phimix-f, cvode-gmres,\n"
    "                    cvode-best (with the linear solver that suits a small problem, or one\n"
    "                    of the stiff set), rkc; or phimix, cvode for all such\n"
    "  --method A,B,...  of default, exprb32, exprb43, epirk4s3a, pexprb54s4, rosenbrock,\n"
    "                    explicit, newton\n"
    "  --error E,F,...   the errors at which times are compared (1e-5,1e-7)\n"
    "  --short           end each ladder just past those errors, and repeat only deciding runs\n"
    "  --tolerance T     run at this rtol alone\n"
    "  --no-stop-time    let the integrators step past the final time\n"
    "  --runs N          report the best of N rounds (3)\n"
    "  --cache DIR       keep references here (in the build folder)\n"
    "  --csv             print the curves as comma-separated values, and the rest on stderr\n";

static const integrator *const integrators[] = {
    &integrator_csr,   &integrator_pattern,    &integrator_product, &integrator_f,
    &integrator_cvode, &integrator_cvode_best, &integrator_rkc};

static const struct {
    const char *name;
    phimix_method method;
} methods[] = {{"default", PHIMIX_METHOD_DEFAULT},       {"exprb32", PHIMIX_METHOD_EXPRB32},
               {"exprb43", PHIMIX_METHOD_EXPRB43},       {"epirk4s3a", PHIMIX_METHOD_EPIRK4S3A},
               {"pexprb54s4", PHIMIX_METHOD_PEXPRB54S4}, {"rosenbrock", PHIMIX_METHOD_ROSENBROCK},
               {"explicit", PHIMIX_METHOD_EXPLICIT},     {"newton", PHIMIX_METHOD_NEWTON}};

/* Sets of the above, with a bit for each. */
typedef struct {
    unsigned integrators, methods;
} selection;

static unsigned integrators_called(const char *word)
{
    unsigned set = 0;
    for (size_t i = 0; i < sizeof integrators / sizeof(const integrator *); i++) {
        const char *name = integrators[i]->name;
        if (strstr(name, word) == name && strchr("-", name[strlen(word)]))
            set |= 1U << i;
    }
    return set;
}

static unsigned methods_called(const char *word)
{
    for (size_t i = 0; i < sizeof methods / sizeof *methods; i++)
        if (strcmp(word, methods[i].name) == 0)
            return 1U << i;
    return 0;
}

static bool read_set(char *list, unsigned (*called)(const char *), unsigned *set)
{
    *set = 0;
    for (const char *word = strtok(list, ","); word; word = strtok(NULL, ",")) {
        if (!called(word)) {
            fprintf(stderr, "unknown name: %s\n", word);
            return false;
        }
        *set |= called(word);
    }
    return *set != 0;
}

static bool read_fraction(const char *word, double *value)
{
    char *end;
    *value = strtod(word, &end);
    return *end == '\0' && *value > 0.0 && *value < 1.0;
}

static bool read_errors(char *list, ode_settings *s)
{
    s->error_count = 0;
    for (const char *word = strtok(list, ","); word; word = strtok(NULL, ","))
        if (s->error_count == MOST_ERRORS || !read_fraction(word, &s->errors[s->error_count++]))
            return false;
    return s->error_count > 0;
}

static bool take_option(int letter, char *value, ode_settings *s, selection *chosen)
{
    switch (letter) {
    case 'o':
        return read_set(value, integrators_called, &chosen->integrators);
    case 'm':
        return read_set(value, methods_called, &chosen->methods);
    case 'e':
        return read_errors(value, s);
    case 't':
        return read_fraction(value, &s->tolerance);
    case 'r': {
        const long runs = strtol(value, &value, 10);
        s->runs = (int)runs;
        return *value == '\0' && runs >= 1 && runs <= 1000000;
    }
    case 'c':
        s->cache_folder = value;
        return true;
    case 's':
        s->short_ladder = true;
        return true;
    case 'n':
        s->stop_time = false;
        return true;
    case 'v':
        s->csv = true;
        return true;
    default:
        return false;
    }
}

static void enter(const integrator *who, unsigned method_set, ode_settings *s)
{
    const char *version = who->version();
    if (!version) {
        fprintf(stderr, "%s: skipped, built without SUNDIALS (see -Dsundials_prefix)\n", who->name);
        return;
    }
    fprintf(stderr, "%s: version %s\n", who->name, version);
    for (size_t m = 0; m < sizeof methods / sizeof *methods; m++)
        if (who->peer ? m == 0 : method_set >> m & 1) {
            entrant *e = &s->entrants[s->entrant_count++];
            *e = (entrant){.integrator = who, .method = (int)methods[m].method};
            snprintf(e->name, sizeof e->name, "%s%s%s", who->name, m ? "/" : "",
                     m ? methods[m].name : "");
        }
}

bool settings_parse(int argc, char **argv, ode_settings *settings)
{
    static const struct option known[] = {{"only", required_argument, NULL, 'o'},
                                          {"method", required_argument, NULL, 'm'},
                                          {"error", required_argument, NULL, 'e'},
                                          {"tolerance", required_argument, NULL, 't'},
                                          {"runs", required_argument, NULL, 'r'},
                                          {"cache", required_argument, NULL, 'c'},
                                          {"short", no_argument, NULL, 's'},
                                          {"no-stop-time", no_argument, NULL, 'n'},
                                          {"csv", no_argument, NULL, 'v'},
                                          {"help", no_argument, NULL, '?'},
                                          {0}};
    *settings = (ode_settings){.errors = {1e-5, 1e-7},
                               .error_count = 2,
                               .runs = 3,
                               .stop_time = true,
                               .cache_folder = DEFAULT_CACHE};
    selection chosen = {.integrators = ~0U, .methods = 1};
    bool valid = true;
    for (int letter, index = 0;
         valid && (letter = getopt_long(argc, argv, "", known, &index)) > 0;) {
        valid = take_option(letter, optarg, settings, &chosen);
        if (!valid && letter != '?')
            fprintf(stderr, "cannot use the value of --%s\n\n", known[index].name);
    }
    if (!valid || optind == argc) {
        fputs(usage, stderr);
        return false;
    }
    settings->problems = argv + optind;
    for (size_t i = 0; i < sizeof integrators / sizeof(const integrator *); i++)
        if (chosen.integrators >> i & 1)
            enter(integrators[i], chosen.methods, settings);
    return true;
}

#include "options.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define MISUSE(...) \
    ((void)COMPLAIN(0, __VA_ARGS__), fputs("Try 'phimix --help'.\n", stderr), EXIT_MISUSE)

const char usage[] =
    "Usage: phimix expv MATRIX --time T [OPTION]...     exp(tA) v\n"
    "       phimix phiv MATRIX --time T [OPTION]...     the sum of t^k phi_k(tA) b_k, from k = 0\n"
    "       phimix compare MATRIX --time T [OPTION]...  time, error and products of each "
    "precision\n"
    "       phimix --help | --version\n"
    "\n"
    "MATRIX is a Matrix Market or Harwell-Boeing file. The result goes to standard output, one "
    "row\n"
    "a line and one column for each time; a complex number takes two. A file named - is standard\n"
    "input.\n"
    "\n"
    "  --time T         real or complex, as in 2.5, -10i or 1+2i. For several, repeat the option\n"
    "                   or put commas between them\n"
    "  --vector FILE    Matrix Market, or plain columns; all ones unless given. expv takes each\n"
    "                   column as a v. For phiv and compare, those of all files are b_0, b_1, ...\n"
    "  --complex        the files' columns are real and imaginary parts in turn\n"
    "  --order P        with no --vector, sum to phi_P (phiv: 1, compare: 0)\n"
    "  --mass FILE      a matrix M: the result is then u(t) for M u' = A u + b_1 + t b_2 + ...\n"
    "  --entrywise      the tolerance holds for each entry, and not in the 2-norm\n"
    "  --rtol R         the relative tolerance (1e-8)\n"
    "  --atol A         the absolute tolerance (0)\n"
    "  --engine E       auto, krylov, dense, rational or chebyshev (auto)\n"
    "  --precision P    auto, double, single, tf32, half or bfloat16 (auto)\n"
    "  --threads N      0 takes OpenMP's setting (1)\n"
    "  --device [N]     use CUDA's GPU number N (0) where that is faster\n"
    "  --output FILE    replaced only on success; Matrix Market if named .mtx\n"
    "  --quiet          no summary or progress bar on standard error\n"
    "\n"
    "Exit status: 0 done, 1 the computation failed, 2 misuse, 3 bad input, 4 cannot write.\n";

const char *const engine_names[ENGINES] = {[PHIMIX_ENGINE_AUTO] = "auto",
                                           [PHIMIX_ENGINE_KRYLOV] = "krylov",
                                           [PHIMIX_ENGINE_DENSE] = "dense",
                                           [PHIMIX_ENGINE_RATIONAL] = "rational",
                                           [PHIMIX_ENGINE_CHEBYSHEV] = "chebyshev"};

const char *const precision_names[PRECISIONS] = {
    [PHIMIX_PRECISION_AUTO] = "auto",     [PHIMIX_PRECISION_DOUBLE] = "double",
    [PHIMIX_PRECISION_SINGLE] = "single", [PHIMIX_PRECISION_TF32] = "tf32",
    [PHIMIX_PRECISION_HALF] = "half",     [PHIMIX_PRECISION_BFLOAT16] = "bfloat16"};

/* Moves past a finite decimal number, whose exponent may have Fortran's D. */
static bool take_real(const char **text, double *value)
{
    char copy[128] = "", *end = NULL;
    const size_t length = strspn(*text, "0123456789+-.eEdD");
    for (size_t i = 0; i < length && i + 1 < sizeof copy; i++)
        copy[i] = (char)(strchr("dD", (*text)[i]) ? 'e' : (*text)[i]);
    *value = strtod(copy, &end);
    *text += end - copy;
    return end > copy && isfinite(*value);
}

/* Moves past one term of a complex number, such as -2, +3i or i, and tells which part it is. */
static int take_term(const char **text, double *value)
{
    const char *const unit = *text + (**text == '+' || **text == '-');
    if (*unit && strchr("ij", *unit)) {
        *value = **text == '-' ? -1 : 1;
        *text = unit;
    } else if (!take_real(text, value)) {
        return -1;
    }
    const bool imaginary = **text && strchr("ij", **text);
    *text += imaginary;
    return imaginary;
}

static bool take_time(const char **text, double *parts)
{
    double value = 0;
    *text += strspn(*text, " ");
    const int part = take_term(text, &value);
    if (part < 0)
        return false;
    parts[part] = value;
    parts[1 - part] = 0;
    return part == 1 || (**text != '+' && **text != '-') || take_term(text, parts + 1) == 1;
}

static exit_status add_times(const char *list, cli_options *options)
{
    phimix_complex *const time =
        realloc(options->time, ((size_t)options->times + strlen(list) / 2 + 1) * sizeof *time);
    if (!time)
        return COMPLAIN(EXIT_COMPUTATION, "no room for the times");
    options->time = time;
    for (const char *text = list; take_time(&text, (double *)(time + options->times)); text++) {
        options->times++;
        if (*text == '\0')
            return EXIT_DONE;
        if (*text != ',')
            break;
    }
    return MISUSE("--time is \"%s\", need finite numbers such as 2.5, -10i or 1+2i", list);
}

static exit_status set_tolerance(const char *name, const char *value, double *tolerance)
{
    const char *text = value;
    if (!take_real(&text, tolerance) || *text || *tolerance < 0)
        return MISUSE("%s is \"%s\", need a number >= 0 such as 1.5e-8", name, value);
    return EXIT_DONE;
}

static exit_status set_count(const char *name, const char *value, int most, int *count)
{
    char *end = NULL;
    const long number = strtol(value, &end, 10);
    if (end == value || *end || number < 0 || number > most)
        return MISUSE("%s is \"%s\", need a whole number from 0 to %d", name, value, most);
    *count = (int)number;
    return EXIT_DONE;
}

/* Its place among the names, or -1. */
static int find_name(const char *value, const char *const *names, int count)
{
    while (count > 0 && strcasecmp(value, names[count - 1]) != 0)
        count--;
    return count - 1;
}

static exit_status set_engine(const char *value, cli_options *options)
{
    const int engine = find_name(value, engine_names, ENGINES);
    if (engine < 0)
        return MISUSE("--engine is \"%s\", need auto, krylov, dense, rational or chebyshev", value);
    options->engine = (phimix_engine)engine;
    return EXIT_DONE;
}

static exit_status set_precision(const char *value, cli_options *options)
{
    const int precision = find_name(value, precision_names, PRECISIONS);
    if (precision < 0)
        return MISUSE("--precision is \"%s\", need auto, double, single, tf32, half or bfloat16",
                      value);
    options->precision = (phimix_precision)precision;
    return EXIT_DONE;
}

static const char *path_of(const char *word)
{
    return strcmp(word, "-") == 0 ? "/dev/stdin" : word;
}

static exit_status add_vector(const char *path, cli_options *options)
{
    if (options->vectors == MOST_VECTORS)
        return MISUSE("--vector is given more than %d times", MOST_VECTORS);
    options->vector[options->vectors++] = path_of(path);
    return EXIT_DONE;
}

typedef enum {
    OPTION_HELP,
    OPTION_SHORT_HELP,
    OPTION_VERSION,
    OPTION_COMPLEX,
    OPTION_QUIET,
    OPTION_ENTRYWISE,
    OPTION_TIME,
    OPTION_MASS,
    OPTION_VECTOR,
    OPTION_ORDER,
    OPTION_RTOL,
    OPTION_ATOL,
    OPTION_ENGINE,
    OPTION_PRECISION,
    OPTION_THREADS,
    OPTION_DEVICE,
    OPTION_OUTPUT,
    OPTIONS,
    FIRST_WITH_VALUE = OPTION_TIME
} option;

static const char *const option_names[OPTIONS] = {
    [OPTION_HELP] = "--help",           [OPTION_SHORT_HELP] = "-h",
    [OPTION_VERSION] = "--version",     [OPTION_COMPLEX] = "--complex",
    [OPTION_QUIET] = "--quiet",         [OPTION_TIME] = "--time",
    [OPTION_VECTOR] = "--vector",       [OPTION_ORDER] = "--order",
    [OPTION_RTOL] = "--rtol",           [OPTION_ATOL] = "--atol",
    [OPTION_PRECISION] = "--precision", [OPTION_THREADS] = "--threads",
    [OPTION_OUTPUT] = "--output",       [OPTION_ENGINE] = "--engine",
    [OPTION_MASS] = "--mass",           [OPTION_ENTRYWISE] = "--entrywise",
    [OPTION_DEVICE] = "--device"};

static exit_status set_option(option which, const char *value, cli_options *options)
{
    const char *const name = option_names[which];
    switch (which) {
    case OPTION_TIME:
        return add_times(value, options);
    case OPTION_VECTOR:
        return add_vector(value, options);
    case OPTION_ORDER:
        return set_count(name, value, MOST_VECTORS - 1, &options->order);
    case OPTION_RTOL:
    case OPTION_ATOL:
        return set_tolerance(name, value, which == OPTION_RTOL ? &options->rtol : &options->atol);
    case OPTION_ENGINE:
        return set_engine(value, options);
    case OPTION_PRECISION:
        return set_precision(value, options);
    case OPTION_THREADS:
        return set_count(name, value, 1024, &options->threads);
    case OPTION_DEVICE:
        return set_count(name, value, 1024, &options->device);
    case OPTION_OUTPUT:
        options->output = strcmp(value, "-") == 0 ? NULL : value;
        return EXIT_DONE;
    case OPTION_MASS:
        options->mass = path_of(value);
        return EXIT_DONE;
    case OPTION_ENTRYWISE:
        options->entrywise = true;
        return EXIT_DONE;
    case OPTION_COMPLEX:
    case OPTION_QUIET:
        *(which == OPTION_COMPLEX ? &options->paired : &options->quiet) = true;
        return EXIT_DONE;
    default:
        options->command = which == OPTION_VERSION ? COMMAND_VERSION : COMMAND_HELP;
        return EXIT_DONE;
    }
}

/* Its value follows an equals sign, or is the next word. That of --device may be left out. */
static exit_status take_option(char ***words, cli_options *options)
{
    const char *const word = **words;
    const size_t length = strcspn(word, "=");
    option which = 0;
    while (which < OPTIONS &&
           (strncmp(word, option_names[which], length) != 0 || option_names[which][length]))
        which++;
    if (which == OPTIONS)
        return MISUSE("there is no option %s", word);
    if (which < FIRST_WITH_VALUE)
        return word[length] ? MISUSE("%s takes no value", option_names[which])
                            : set_option(which, "", options);
    const char *const next = (*words)[1];
    if (which == OPTION_DEVICE && !word[length] && (!next || next[strspn(next, "0123456789")]))
        return set_option(which, "0", options);
    const char *const value = word[length] ? word + length + 1 : *++*words;
    if (!value || !*value || strncmp(value, "--", 2) == 0)
        return MISUSE("%s needs a value", option_names[which]);
    return set_option(which, value, options);
}

static exit_status take_operand(const char *word, cli_options *options)
{
    static const char *const names[] = {[COMMAND_EXPV] = "expv", "phiv", "compare", "help"};
    if (options->matrix)
        return MISUSE("\"%s\" follows the matrix; a vector needs --vector", word);
    if (options->command != COMMAND_NONE)
        options->matrix = path_of(word);
    for (command c = COMMAND_EXPV; c <= COMMAND_HELP && !options->matrix; c++)
        if (strcmp(word, names[c]) == 0)
            options->command = c;
    return options->command != COMMAND_NONE
               ? EXIT_DONE
               : MISUSE("\"%s\" is no command, need expv, phiv or compare", word);
}

static exit_status check_whole(const cli_options *options)
{
    if (options->command == COMMAND_NONE)
        return MISUSE("need a command: expv, phiv or compare");
    if (!options->matrix)
        return MISUSE("need a matrix file");
    if (options->times == 0)
        return MISUSE("need --time");
    if (options->command == COMMAND_EXPV && (options->vectors > 1 || options->order >= 0))
        return MISUSE("expv takes one --vector and no --order; for a sum, use phiv");
    if (options->vectors > 0 && options->order >= 0)
        return MISUSE("--order is for vectors of ones; with --vector, the columns give the order");
    if (options->command == COMMAND_COMPARE &&
        (options->output || options->precision != PHIMIX_PRECISION_AUTO))
        return MISUSE("compare runs every precision and prints a table, so it takes no --precision "
                      "or --output");
    if (options->command == COMMAND_COMPARE && options->entrywise)
        return MISUSE("compare measures errors in the 2-norm, so it takes no --entrywise");
    if (options->engine >= PHIMIX_ENGINE_DENSE && options->precision > PHIMIX_PRECISION_DOUBLE)
        return MISUSE("--engine %s computes in double, so it takes no lower --precision",
                      engine_names[options->engine]);
    return EXIT_DONE;
}

exit_status options_parse(int argc, char **argv, cli_options *options)
{
    *options = (cli_options){.order = -1, .rtol = 1e-8, .threads = 1, .device = -1};
    bool only_operands = false;
    for (char **word = argv + 1; word < argv + argc && options->command < COMMAND_HELP; word++) {
        if (!only_operands && strcmp(*word, "--") == 0)
            only_operands = true;
        else if (!only_operands && (*word)[0] == '-' && (*word)[1])
            TRY(take_option(&word, options));
        else
            TRY(take_operand(*word, options));
    }
    return options->command < COMMAND_HELP ? check_whole(options) : EXIT_DONE;
}

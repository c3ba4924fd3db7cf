#include "tables.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

void tables_begin(const ode_settings *settings)
{
    if (settings->csv)
        puts("problem,contender,tolerance,error,ms,steps,rejected,f_calls,jacobians,"
             "products_double,products_single,products_below_single");
}

static void print_csv_row(const char *problem, const char *who, const curve_point *p)
{
    const ode_work *w = &p->work;
    const int64_t counts[] = {w->steps,       w->rejected,    w->rhs_calls,  w->jacobians,
                              w->products[0], w->products[1], w->products[2]};
    printf("%s,%s,%.3g,%.4g,%.6g", problem, who, p->tolerance, p->error, 1e3 * w->seconds);
    for (size_t i = 0; i < sizeof counts / sizeof *counts; i++)
        printf(",%" PRId64, counts[i]);
    putchar('\n');
}

static void print_row(const char *who, const curve_point *p)
{
    printf("%-25s %8.1e", who, p->tolerance);
    if (isnan(p->error)) {
        puts("   failed");
        return;
    }
    const ode_work *w = &p->work;
    const int64_t products = w->products[0] + w->products[1] + w->products[2];
    printf(" %8.1e %10.3f %7" PRId64 " %8" PRId64 " %8" PRId64 " %8" PRId64, p->error,
           1e3 * w->seconds, w->steps, w->rejected, w->rhs_calls, products);
    for (int c = 0; c < FORMAT_CLASSES && products > 0; c++)
        printf(" %5.0f%%", 100.0 * (double)w->products[c] / (double)products);
    putchar('\n');
}

static void print_curves(const ode_settings *s, const char *problem, const curve *curves)
{
    if (!s->csv)
        printf("\n%-25s %8s %8s %10s %7s %8s %8s %8s %6s %6s %6s\n", problem, "rtol", "error", "ms",
               "steps", "rejected", "f calls", "products", "double", "single", "lower");
    for (int e = 0; e < s->entrant_count; e++)
        for (int i = 0; i < curves[e].count; i++) {
            if (s->csv)
                print_csv_row(problem, s->entrants[e].name, &curves[e].points[i]);
            else
                print_row(s->entrants[e].name, &curves[e].points[i]);
        }
}

static void print_ratio(FILE *out, const curve_point *over, const curve_point *under)
{
    if (over && under)
        fprintf(out, " %16.2f", over->work.seconds / under->work.seconds);
    else
        fprintf(out, " %16s", "-");
}

static void print_standing(FILE *out, const ode_settings *s, const curve *curves, int e,
                           double error)
{
    const curve_point *own = curve_fastest(&curves[e], error);
    fprintf(out, "%-25s", s->entrants[e].name);
    if (!own) {
        fputs(" not reached\n", out);
        return;
    }
    fprintf(out, " %8.1e %8.1e %10.3f", own->tolerance, own->error, 1e3 * own->work.seconds);
    print_ratio(out, own, curve_fastest(&curves[0], error));
    for (int peer = 0; peer < s->entrant_count; peer++)
        if (s->entrants[peer].integrator->peer && curves[peer].count)
            print_ratio(out, curve_fastest(&curves[peer], error), own);
    fputc('\n', out);
}

static void print_standings(const ode_settings *s, const char *problem, const curve *curves,
                            double error)
{
    FILE *out = s->csv ? stderr : stdout;
    fprintf(out, "\n%s: the fastest run with an error of at most %.0e\n", problem, error);
    fprintf(out, "%-25s %8s %8s %10s %16s", "", "rtol", "error", "ms", "this/first");
    for (int peer = 0; peer < s->entrant_count; peer++)
        if (s->entrants[peer].integrator->peer && curves[peer].count)
            fprintf(out, " %11s/this", s->entrants[peer].name);
    fputc('\n', out);
    for (int e = 0; e < s->entrant_count; e++)
        if (curves[e].count)
            print_standing(out, s, curves, e, error);
}

static void add_to_means(const ode_settings *s, const curve *curves, int at, ode_means *means)
{
    double peer = INFINITY;
    for (int e = 0; e < s->entrant_count; e++) {
        const curve_point *const p = curve_fastest(&curves[e], s->errors[at]);
        if (p && s->entrants[e].integrator->peer)
            peer = fmin(peer, p->work.seconds);
    }
    for (int e = 0; e < s->entrant_count && isfinite(peer); e++) {
        const curve_point *const p = curve_fastest(&curves[e], s->errors[at]);
        if (p && !s->entrants[e].integrator->peer) {
            means->log_sum[e][at] += log(p->work.seconds / peer);
            means->count[e][at]++;
        }
    }
}

void tables_print(const ode_settings *settings, const char *problem, const curve *curves,
                  ode_means *means)
{
    print_curves(settings, problem, curves);
    for (int e = 0; e < settings->error_count && settings->tolerance == 0.0; e++) {
        print_standings(settings, problem, curves, settings->errors[e]);
        add_to_means(settings, curves, e, means);
    }
}

void tables_end(const ode_settings *s, const ode_means *means)
{
    for (int e = 0; e < s->entrant_count; e++)
        for (int at = 0; at < s->error_count; at++)
            if (means->count[e][at] > 1)
                fprintf(
                    s->csv ? stderr : stdout,
                    "%s at %.0e: %.2f times the fastest peer's time, in the geometric mean of %d\n",
                    s->entrants[e].name, s->errors[at],
                    exp(means->log_sum[e][at] / means->count[e][at]), means->count[e][at]);
}

/* The experiments of Balos, Roberts and Gardner, "Leveraging Mixed Precision in Exponential Time
 * Integration Methods", through the public interface. */
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>

#include "measure.h"
#include "tables.h"

typedef struct {
    extent how_far;
    const char *folder;
    char **part; /* ended by NULL; none means all */
} request;

static bool is_part(const char *name)
{
    for (const figure *f = paper_figures; f->name; f++)
        if (strcmp(name, f->name) == 0)
            return true;
    return strcmp(name, "tables") == 0;
}

static bool parse(char **word, request *r)
{
    r->how_far = EXTENT_USUAL;
    for (; *word && **word == '-'; word++) {
        if (strcmp(*word, "--long") == 0)
            r->how_far = EXTENT_LONG;
        else if (strcmp(*word, "--tiny") == 0)
            r->how_far = EXTENT_TINY;
        else
            return false;
    }
    if (!*word)
        return false;
    r->folder = *word;
    r->part = ++word;
    for (; *word; word++)
        if (!is_part(*word)) {
            fprintf(stderr, "there is no part \"%s\"\n", *word);
            return false;
        }
    return true;
}

static bool is_wanted(const request *r, const char *name)
{
    for (char **part = r->part; *part; part++)
        if (strcmp(*part, name) == 0)
            return true;
    return !*r->part;
}

static void show_usage(void)
{
    fputs("usage: experiments [--long | --tiny] FOLDER [PART...]\n"
          "  --long  follows the figures' curves to more steps\n"
          "  --tiny  runs the figures on 21 x 21 nodes, with few steps\n"
          "The parts, by default all: tables",
          stderr);
    for (const figure *f = paper_figures; f->name; f++)
        fprintf(stderr, " %s", f->name);
    fputs("\n", stderr);
}

int main(int count, char **words)
{
    request r;
    if (count < 2 || !parse(words + 1, &r)) {
        show_usage();
        return 2;
    }
    setvbuf(stdout, NULL, _IOLBF, BUFSIZ);
    mkdir(r.folder, 0777); /* a failure that matters shows with the first file */
    bool complete = !is_wanted(&r, "tables") || paper_tables(r.folder);
    for (const figure *f = paper_figures; f->name; f++)
        if (is_wanted(&r, f->name))
            complete &= measure_figure(f, r.how_far, r.folder);
    printf("%s after %.0f s of processor time; the results are in %s\n",
           complete ? "Done" : "Incomplete", (double)clock() / CLOCKS_PER_SEC, r.folder);
    return !complete;
}

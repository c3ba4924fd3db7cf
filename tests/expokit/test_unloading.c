/* A host that unloads the library in its argument, while a thread that has used it still runs. */
#define _POSIX_C_SOURCE 200809L
#include <dlfcn.h>
#include <math.h>
#include <pthread.h>

#include "support/dgexpv.h"

enum {
    M = 30,
    N = 100
};

static __typeof__(dgexpv_) *dgexpv;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t has_moved = PTHREAD_COND_INITIALIZER;
static enum {
    LOADED,
    CALLED,
    UNLOADED
} stage;

/* Nothing is left to free that thread's cache. */
int leaks_are_expected(void) __asm__("__lsan_is_turned_off");
int leaks_are_expected(void)
{
    return 1;
}

static void matvec(const double *x, double *y)
{
    for (int i = 0; i < N; i++)
        y[i] = -i * x[i];
}

static void *call_and_wait(void *is_right)
{
    static double wsp[10000], w[N] = {1, 1, 1};
    int iwsp[M + 2], iflag = -1;
    dgexpv(&(int){N}, &(int){M}, &(double){1}, w, w, &(double){1e-9}, &(double){1}, wsp,
           &(int){dgexpv_lwsp(N, M)}, iwsp, &(int){M + 2}, matvec, &(int){0}, &iflag);
    *(int *)is_right = iflag == 0 && fabs(w[2] - exp(-2)) <= 1e-9;
    pthread_mutex_lock(&lock);
    stage = CALLED;
    pthread_cond_signal(&has_moved);
    while (stage != UNLOADED)
        pthread_cond_wait(&has_moved, &lock);
    pthread_mutex_unlock(&lock);
    return NULL;
}

int main(int argc, char **argv)
{
    void *const library = argc == 2 ? dlopen(argv[1], RTLD_NOW) : NULL;
    pthread_t thread;
    int is_right = 0;
    *(void **)&dgexpv = library ? dlsym(library, "dgexpv_") : NULL;
    if (!dgexpv || pthread_create(&thread, NULL, call_and_wait, &is_right) != 0)
        return 1;
    pthread_mutex_lock(&lock);
    while (stage != CALLED)
        pthread_cond_wait(&has_moved, &lock);
    const int has_closed = dlclose(library) == 0;
    stage = UNLOADED;
    pthread_cond_signal(&has_moved);
    pthread_mutex_unlock(&lock);
    return pthread_join(thread, NULL) != 0 || !has_closed || !is_right;
}

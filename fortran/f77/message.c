/* Fortran has no storage that is private to a thread, so the message of the Fortran 77 entry
 * points lives here. */
#include <stdio.h>

static _Thread_local char message[1024];

const char *phimix_f77_kept_message(void)
{
    return message;
}

void phimix_f77_keep_message(const char *text, int length)
{
    snprintf(message, sizeof message, "%.*s", length, text);
}

#include "base/error.h"

#include <stdarg.h>
#include <stdio.h>

static _Thread_local phimix_message message;

void phimix_record_error(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message.text, sizeof message.text, format, arguments);
    va_end(arguments);
}

void phimix_save_error(phimix_message *saved)
{
    *saved = message;
}

phimix_status phimix_restore_error_if_ok(const phimix_message *saved, phimix_status status)
{
    if (status == PHIMIX_OK)
        message = *saved;
    return status;
}

const char *phimix_last_error(void)
{
    return message.text;
}

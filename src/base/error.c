#include "base/error.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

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
    memcpy(saved->text, message.text, strlen(message.text) + 1);
}

phimix_status phimix_restore_error_if_ok(const phimix_message *saved, phimix_status status)
{
    if (status == PHIMIX_OK)
        memcpy(message.text, saved->text, strlen(saved->text) + 1);
    return status;
}

const char *phimix_last_error(void)
{
    return message.text;
}

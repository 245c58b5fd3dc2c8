/*
 * LeakSanitizer reports as a test's process exits. By then Criterion has counted the test as
 * passed, and it ignores the exit status, but not a signal.
 */
const char *__asan_default_options(void)
{
    return "abort_on_error=1";
}

/* What differs between systems: names, line endings, large files and locales. */
#include "base/common.h"
#include "base/system.h"
#include "base/text.h"
#include "base/text_stream.h"
#include "formats/output_file.h"
#include "formats/sequence.h"
#include "formats/table_lines.h"
#include "tests/support/command.h"

#include <errno.h>
#include <locale.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static void write_anew(const char *path, const char *text)
{
    OutputFile *file = NULL;
    FILE *stream = NULL;
    Error error;
    assert_int_equal(output_file_create(path, true, &file, &error), MOTTLE_OK);
    assert_int_equal(output_file_open(file, &stream, &error), MOTTLE_OK);
    fputs(text, stream);
    assert_int_equal(output_file_commit(file, &error), MOTTLE_OK);
    output_file_destroy(file);
}

/* Windows would change the line endings of text, end it at Ctrl-Z, and stop at 260 characters. */
static void any_name_holds_any_bytes(void **state)
{
    static const char text[] = "a\nb\r\n\x1A-";
    char path[PATH_MAX] = "";
    char pattern[PATH_MAX] = "";
    Lines *lines = NULL;
    FileFacts facts;
    Error error;
    (void)state;
    for (int i = 0; i < 12; i++) {
        text_append(path, sizeof path, "Müller's 被験者 👁 session %d/", i);
        assert_int_equal(mkdir(path, 0777), 0);
    }
    text_append(pattern, sizeof pattern, "%sкадр%%03d", path);
    text_append(path, sizeof path, "кадр007");
    write_anew(path, "an older and longer file");
    write_anew(path, text);
    assert_true(system_examine(path, &facts));
    assert_int_equal(facts.bytes, strlen(text));
    assert_int_equal(lines_open(&lines, path, &error), MOTTLE_OK);
    assert_string_equal(lines_ahead(lines), text);
    lines_close(lines);
    assert_int_equal(sequence_find(pattern, 0), 7);
    system_remove(path);
    assert_false(system_exists(path));
    assert_int_equal(errno, ENOENT);
}

static void offsets_pass_four_gigabytes(void **state)
{
    const int64_t far = (INT64_C(1) << 32) + 5;
    const int file = system_open("large", O_RDWR | O_CREAT);
    char text[4] = "";
    FileFacts facts = {0};
    (void)state;
    assert_int_equal(system_write_at(file, "far", 3, far), 3);
    assert_int_equal(system_write_at(file, "low", 3, 5), 3);
    assert_true(system_resize(file, far + 2) && system_examine_open(file, &facts));
    assert_int_equal(facts.bytes, far + 2);
    assert_int_equal(system_read_at(file, text, 3, far), 2);
    assert_string_equal(text, "fa");
    assert_int_equal(system_read_at(file, text, 3, far + 9), 0);
    close(file);
}

static void only_drafts_are_removed(void **state)
{
    static const char *const names[] = {".mottle-0000000712345678.part",
                                        ".mottle-0000000812345678.part", ".mottle-notes", "a.part"};
    (void)state;
    for (int i = 0; i < COUNT_OF(names); i++)
        file_write(names[i], "", 0);
    output_file_remove_drafts("a", 7);
    assert_true(!file_exists(names[0]) && scratch_count_files() == 3);
    output_file_remove_drafts("a", 0);
    assert_true(!file_exists(names[1]) && scratch_count_files() == 2);
}

static MottleStatus write_numbers(const void *user, FILE *stream, Error *error)
{
    (void)user, (void)error;
    fprintf(stream, "%g\n%zu %lld\n", 1.5e-7, (size_t)1 << 40, 1LL << 41);
    return MOTTLE_OK;
}

static bool speak_german(void)
{
#ifdef _WIN32
    return setlocale(LC_ALL, "German_Germany.1252");
#else
    shell("printf 'LC_NUMERIC\\ndecimal_point \",\"\\nthousands_sep \"\"\\ngrouping -1\\n"
          "END LC_NUMERIC\\n' | localedef -c ./commas");
    char here[PATH_MAX];
    return getcwd(here, sizeof here) && setenv("LOCPATH", here, 1) == 0 &&
           setlocale(LC_NUMERIC, "commas") && *localeconv()->decimal_point == ',';
#endif
}

static void numbers_have_a_point_in_any_locale(void **state)
{
    char *captured = NULL;
    char text[32];
    double value = 0;
    Error error;
    (void)state;
    if (!speak_german()) {
        print_message("skipped: there is no locale with decimal commas\n");
        skip();
    }
    text_write_real(text, sizeof text, 0.25);
    text_read_real("2.5", &value);
    const MottleStatus status = text_capture(&captured, write_numbers, NULL, &error);
    setlocale(LC_ALL, "C");
    assert_string_equal(text, "0.25");
    assert_true(value == 2.5 && status == MOTTLE_OK);
    assert_string_equal(captured, "1.5e-07\n1099511627776 2199023255552\n");
    free(captured);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SCRATCH_TEST(any_name_holds_any_bytes),
        SCRATCH_TEST(offsets_pass_four_gigabytes),
        SCRATCH_TEST(only_drafts_are_removed),
        SCRATCH_TEST(numbers_have_a_point_in_any_locale),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

#include "formats/output_file.h"
#include "tests/support/command.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

/* A file that holds "new", and is not committed yet. */
static OutputFile *draft(const char *path, bool overwrite)
{
    OutputFile *file = NULL;
    FILE *stream = NULL;
    Error error;
    assert_int_equal(output_file_create(path, overwrite, &file, &error), MOTTLE_OK);
    assert_int_equal(output_file_open(file, &stream, &error), MOTTLE_OK);
    fputs("new", stream);
    return file;
}

static MottleStatus commit(OutputFile *file)
{
    Error error;
    const MottleStatus status = output_file_commit(file, &error);
    output_file_destroy(file);
    return status;
}

static void appears_only_when_committed(void **state)
{
    (void)state;
    output_file_destroy(draft("a", false));
    assert_int_equal(scratch_count_files(), 0);
    OutputFile *file = draft("a", false);
    assert_false(file_exists("a"));
    assert_int_equal(commit(file), MOTTLE_OK);
    assert_string_equal(shell("ls -A; cat a")->out, "a\nnew");
}

static void spares_a_file_that_appears_meanwhile(void **state)
{
    (void)state;
    OutputFile *file = draft("a", false);
    file_write("a", "old", 3);
    assert_int_equal(commit(file), MOTTLE_ERROR_OUTPUT);
    assert_string_equal(shell("ls -A; cat a")->out, "a\nold");
}

static void sees_two_names_of_one_file(void **state)
{
    (void)state;
    shell("touch a b; ln a hard; mkdir d");
    assert_true(paths_collide("a", "hard"));
    assert_true(paths_collide("a", "d/../a"));
    assert_true(paths_collide("f%d.png", "./f%d.png"));
    assert_false(paths_collide("a", "b"));
    assert_false(paths_collide("a", "d/a"));
    assert_false(paths_collide("-", "-"));
}

#ifdef _WIN32

#include <share.h>

static void a_table_that_is_open_in_excel_is_refused_at_once(void **state)
{
    OutputFile *file = NULL;
    Error error;
    (void)state;
    const int held = _sopen("a", O_WRONLY | O_CREAT, SH_DENYWR, 0666);
    assert_int_equal(output_file_create("a", true, &file, &error), MOTTLE_ERROR_OUTPUT);
    assert_contains(error.message, "cannot write 'a': Permission denied");
    output_file_destroy(file);
    close(held);
    assert_int_equal(commit(draft("a", true)), MOTTLE_OK);
    assert_true(paths_collide("new.csv", ".\\NEW.csv"));
}

#else

static void keeps_links_and_permissions(void **state)
{
    (void)state;
    shell(
        "mkdir d; echo old > d/real; chmod 640 d/real; ln -s real d/link; ln -s d/later dangling");
    assert_int_equal(commit(draft("d/link", true)), MOTTLE_OK);
    assert_string_equal(shell("readlink d/link; stat -c %%a d/real; cat d/real")->out,
                        "real\n640\nnew");
    assert_true(paths_collide("d/link", "d/real"));
    assert_int_equal(commit(draft("dangling", false)), MOTTLE_OK);
    assert_string_equal(shell("readlink dangling; cat d/later")->out, "d/later\nnew");
}

static void writes_straight_into_a_fifo(void **state)
{
    (void)state;
    char text[8] = "";
    assert_int_equal(mkfifo("pipe", 0600), 0);
    const int reader = open("pipe", O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    assert_int_equal(commit(draft("pipe", false)), MOTTLE_OK);
    assert_int_equal(read(reader, text, sizeof text - 1), 3);
    assert_string_equal(text, "new");
    close(reader);
    assert_int_equal(shell("test -p pipe")->status, 0);
}

/* Root may write anywhere, so it looks through the eyes of another user. */
static void a_read_only_folder_is_named(void **state)
{
    (void)state;
    enum { NOBODY = 65534 };
    static const char *const paths[] = {"locked/new", "locked/writable"};
    Error errors[2] = {0};
    shell("chmod 755 .; mkdir locked; touch locked/writable; chmod 666 locked/*; chmod 555 locked");
    const bool is_root = geteuid() == 0;
    const bool bound = !is_root || seteuid(NOBODY) == 0;
    for (int i = 0; bound && i < 2; i++) {
        OutputFile *file = NULL;
        output_file_create(paths[i], true, &file, &errors[i]);
        output_file_destroy(file);
    }
    assert_true(!is_root || seteuid(0) == 0);
    shell("chmod 755 locked");
    if (!bound) {
        print_message("skipped: root cannot become another user here\n");
        skip();
    }
    for (int i = 0; i < 2; i++)
        assert_contains(errors[i].message, "the folder 'locked' is read-only");
}

#endif

int main(void)
{
    const struct CMUnitTest tests[] = {
        SCRATCH_TEST(appears_only_when_committed),
        SCRATCH_TEST(spares_a_file_that_appears_meanwhile),
        SCRATCH_TEST(sees_two_names_of_one_file),
#ifdef _WIN32
        SCRATCH_TEST(a_table_that_is_open_in_excel_is_refused_at_once),
#else
        SCRATCH_TEST(a_read_only_folder_is_named),
        SCRATCH_TEST(keeps_links_and_permissions),
        SCRATCH_TEST(writes_straight_into_a_fifo),
#endif
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

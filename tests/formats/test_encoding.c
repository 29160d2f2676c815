#include "base/common.h"
#include "formats/encoding.h"
#include "tests/support/command.h"

#include <stdlib.h>
#include <string.h>

/* Every length of UTF-8, and the ends of the ranges. */
#define SAMPLE                                                                                     \
    "a\x7F\xC2\x80\xDF\xBF\xE0\xA0\x80\xED\x9F\xBF\xEE\x80\x80\xF0\x90\x80\x80\xF4\x8F\xBF\xBF"

static void wide_text_agrees_with_iconv_wherever_it_is_cut(void **state)
{
    static const char *const names[] = {"16LE", "16BE", "32LE", "32BE"};
    static const char text[] = "\xEF\xBB\xBF" SAMPLE;
    (void)state;
    file_write("plain", text, strlen(text));
    for (int i = 0; i < COUNT_OF(names); i++) {
        size_t size = 0;
        assert_int_equal(shell("iconv -f UTF-8 -t UTF-%s <plain >wide", names[i])->status, 0);
        char *wide = file_read("wide", &size);
        const WideEncoding encoding = encoding_detect(wide, size);
        for (size_t cut = 0; cut <= size; cut++) {
            char decoded[sizeof text] = "";
            const char *in = wide;
            char *out = decoded;
            assert_true(encoding_decode_wide(encoding, &in, wide + cut, &out) && in <= wide + cut);
            assert_true(encoding_decode_wide(encoding, &in, wide + size, &out));
            assert_string_equal(decoded, text);
        }
        free(wide);
    }
}

static void what_is_no_character_is_refused(void **state)
{
    static const struct {
        int unit_bytes;
        char bytes[5];
    } cases[] = {{2, "\xD8\0\0a"}, {2, "\xDC\0\xDC\0"}, {4, "\0\x11\0\0"}, {4, "\0\0\xD8\0"}};
    (void)state;
    for (int i = 0; i < COUNT_OF(cases); i++) {
        const char *in = cases[i].bytes;
        char *out = (char[4 * MOST_GROWTH]){0};
        assert_false(
            encoding_decode_wide((WideEncoding){cases[i].unit_bytes, true}, &in, in + 4, &out));
    }
}

static void windows_1252_agrees_with_iconv(void **state)
{
    char bytes[256];
    char decoded[MOST_GROWTH * sizeof bytes] = "";
    size_t count = 0;
    (void)state;
    for (int byte = ' '; byte < 256; byte++)
        if (!strchr("\x81\x8D\x8F\x90\x9D", byte))
            bytes[count++] = (char)byte;
    file_write("narrow", bytes, count);
    encoding_decode_windows_1252(bytes, count, decoded);
    assert_string_equal(decoded, shell("iconv -f WINDOWS-1252 -t UTF-8 narrow")->out);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SCRATCH_TEST(wide_text_agrees_with_iconv_wherever_it_is_cut),
        cmocka_unit_test(what_is_no_character_is_refused),
        SCRATCH_TEST(windows_1252_agrees_with_iconv),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

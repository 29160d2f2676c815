/* Display profiles, and photometers' tables as people save them. */
#include "base/common.h"
#include "base/text.h"
#include "formats/display.h"
#include "tests/support/scratch.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

static Error error;
static int warnings;

static void count_warning(void *user, MottleLogLevel level, const char *message)
{
    (void)user;
    (void)message;
    warnings += level == MOTTLE_LOG_WARNING;
}

/* Lasts until the next call. A failure is left in `error`. */
static const Display *open_text(const char *text)
{
    static Display kept;
    Display *display = NULL;
    warnings = 0;
    error = (Error){0};
    display_open(&display, text, &(Monitor){count_warning}, &error);
    kept = display ? *display : (Display){0};
    free(display);
    return &kept;
}

static const Display *open_table(const char *text)
{
    file_write("table", text, strlen(text));
    return open_text("gamma=table");
}

static void assert_refused(const Display *display, const char *part)
{
    assert_true(error.status < 0 && display->shares[0] == 0);
    if (!strstr(error.message, part))
        fail_msg("'%s' lacks '%s'", error.message, part);
}

/* An S, as of a liquid crystal, and so no power. */
static double curve(double pixel)
{
    return 0.7 * pow(sin(pixel * PI / 2), 3) + 0.3 * pixel * pixel;
}

static void assert_follows_curve(const Display *display, double black, double white)
{
    assert_string_equal(error.message, "");
    assert_float_equal(display->black, black, 0.01);
    assert_float_equal(display->white, white, 0.01);
    for (int level = 0; level < 256; level++)
        assert_float_equal(255 * response_light(&display->guns[GUN_GREY], level / 255.0F),
                           255 * curve(level / 255.0), 0.1);
}

static void degrees_are_those_of_a_flat_screen(void **state)
{
    (void)state;
    const Display *display = open_text("size=2000x1000:width_cm=50:distance_cm=25:rate=60000/1001");
    assert_float_equal(display_pixels(display, 45), 1000, 1e-4);
    assert_float_equal(display_degrees(display, -1000 / sqrt(3)), -30, 1e-5);
    assert_float_equal(display_ppd(display), 17.4533, 1e-4);
    assert_float_equal(display->profile.rate, 59.94, 1e-3);
    assert_false(display_has_degrees(open_text("size=800x600")));
}

static void powers_and_srgb_go_both_ways(void **state)
{
    static const struct {
        const char *text;
        double half;
    } cases[] = {{"", 0.21404}, {"gamma=sRGB", 0.21404}, {"gamma=2", 0.25}, {"gamma=1", 0.5}};
    (void)state;
    for (int i = 0; i < COUNT_OF(cases); i++) {
        const Response *response = &open_text(cases[i].text)->guns[GUN_BLUE];
        assert_float_equal(response_light(response, 0.5F), cases[i].half, 1e-5);
        for (int level = 0; level < 1024; level++)
            assert_float_equal(
                1023 * response_pixel(response, response_light(response, level / 1023.0F)), level,
                0.02);
    }
}

/* A colon need not end a value. Windows has none in a file's name. */
#ifdef _WIN32
#define TABLE "a=b.csv"
#define FOLDER "lab\\"
#else
#define TABLE "a:b.csv"
#define FOLDER "lab/"
#endif

static void a_file_names_the_table_beside_it(void **state)
{
    static const char json[] =
        "\xEF\xBB\xBF{\"name\": \"booth\", \"size\": [800, 600], \"bits\": "
        "10, \"width_cm\": 40, \"distance_cm\": 57, \"gamma\": \"" TABLE "\"}";
    static const char table[] = "level,luminance\n0,1\n64,5\n128,20\n192,50\n255,101\n";
    (void)state;
    assert_int_equal(mkdir("lab", 0777), 0);
    file_write(FOLDER "screen.json", json, strlen(json));
    file_write(FOLDER TABLE, table, strlen(table));
    const Display *display = open_text(FOLDER "screen.json:distance_cm=70");
    assert_string_equal(display_profile_table(&display->profile), FOLDER TABLE);
    assert_true(display->profile.distance_cm == 70 && display->profile.size.height == 600);
    assert_float_equal(display_candelas(display, 0.5), 51, 1e-4);
    assert_true(open_text("gamma=" FOLDER TABLE ":bits=8")->measured);
    assert_refused(open_text(FOLDER TABLE), "gamma=" FOLDER TABLE);
}

static void bad_profiles_are_refused(void **state)
{
    static const char *const cases[][2] = {
        {"size=800x600:width_cm=40", "distance_cm is missing"},
        {"width_cm=40:distance_cm=57", "size is missing"},
        {"bits=9", "8 or 10"},
        {"gamma=22", "from 0.25 to 4"},
        {"gamma=", "needs a value"},
        {"gamma=absent.csv", "absent.csv"},
        {"distance=57", "distance_cm"},
        {"absent.json", "absent.json"},
    };
    (void)state;
    for (int i = 0; i < COUNT_OF(cases); i++)
        assert_refused(open_text(cases[i][0]), cases[i][1]);
}

static void tables_are_read_however_they_are_kept(void **state)
{
    /* $1 is the level, $2 a reading that is too low, and $3 one as much too high. */
    static const struct {
        const char *header, *row;
        double from, to, unit;
    } cases[] = {
        {"level,luminance", "$1,$2\n$1,$3\n", 0, 255, 1},
        {"Booth 2\n\nGrey level (10 bit);Lum 1;Lum 2", "$1;$2;$3\n", 0, 1023, 1},
        {"Y (cd/m²)\tx\ty\tinput", "$2\t0.3\t0.3\t$1\n$3\t0.3\t0.3\t$1\n", 0, 1, 1},
        {"level,luminance,luminance_sd\n%,fL,cd/m²", "$1,$2,9\n$1,$3,9\n", 0, 100, 3.426259},
        {"value,reading", "$1,$2 cd/m2\n$1,$3 nits\n", -1, 1, 1},
        {"level,R,G,B,L", "$1,$1,$1,$1,$2\n$1,$1,$1,$1,$3\n", 1, 256, 1},
    };
    (void)state;
    for (int i = 0; i < COUNT_OF(cases); i++) {
        char text[8192] = "";
        text_append(text, sizeof text, "%s\n", cases[i].header);
        for (int step = 0; step < 33; step++) {
            const double pixel = (step * 7 % 33) / 32.0;
            const double reading = (2 + 100 * curve(pixel)) / cases[i].unit;
            const double values[] = {cases[i].from + pixel * (cases[i].to - cases[i].from),
                                     0.9 * reading, 1.1 * reading};
            for (const char *c = cases[i].row; *c; c++)
                if (*c == '$')
                    text_append(text, sizeof text, "%g", values[*++c - '1']);
                else
                    text_append(text, sizeof text, "%c", *c);
        }
        assert_follows_curve(open_table(text), 2, 102);
        assert_int_equal(warnings, 0);
    }
}

static void guns_have_their_own_curves_and_share_one_black(void **state)
{
    char wide[4096] = "level,red,green,blue\n";
    char tall[4096] = "gun,level,luminance\n";
    (void)state;
    for (int level = 0; level < 256; level += 15) {
        const double x = level / 255.0;
        const double red = 1 + 30 * x;
        const double green = 1 + 60 * x * x;
        const double blue = 1 + 10 * x * x * x;
        text_append(wide, sizeof wide, "%d,%g,%g,%g\n", level, red, green, blue);
        text_append(tall, sizeof tall, "R,%d,%g\nGreen,%d,%g\nb,%d,%g\n", level, red, level, green,
                    level, blue);
    }
    for (int i = 0; i < 2; i++) {
        const Display *display = open_table(i ? tall : wide);
        assert_true(display->per_gun);
        assert_float_equal(display->white, 101, 1e-4);
        assert_float_equal(display->shares[GUN_RED], 0.3, 1e-6);
        assert_float_equal(response_light(&display->guns[GUN_BLUE], 0.5F), 0.125, 1e-4);
        assert_float_equal(response_light(&display->guns[GUN_GREY], 0.5F), 0.3125, 1e-4);
    }
}

static void bad_tables_are_refused_with_their_line(void **state)
{
    static const char *const cases[][2] = {
        {"level,luminance\n0,1\n64,21\n128,20\n192,50\n255,99\n", "line 4: the luminance does not"},
        {"level,luminance\n255,99\n240,99\n0,1\n64,5\n128,20\n", "line 2: the luminance does not"},
        {"level,luminance\n0,7\n64,7\n128,7\n192,7\n255,7\n", "line 3: the luminance does not"},
        {"level,luminance\n0,1\n128,20\n128,21\n255,99\n255,98\n", "line 6: the table ends with"},
        {"level,luminance\n0,1\n16,2\n32,3\n64,5\n128,20\n", "line 6: the highest level is 128"},
        {"level,luminance\n64,5\n96,9\n128,20\n192,50\n255,99\n", "line 2: the lowest level is 64"},
        {"level,luminance\n0,1\n,5\n", "line 3: its reading has no level"},
        {"level,luminance\n0,dark\n", "line 2"},
        {"level,red,green\n0,1,1\n64,2,2\n128,3,3\n192,4,4\n255,5,5\n", "blue at 0 levels"},
        {"level,luminance\n", "without a reading"},
        {"0,1\n255,99\n", "level and luminance"},
    };
    (void)state;
    for (int i = 0; i < COUNT_OF(cases); i++)
        assert_refused(open_table(cases[i][0]), cases[i][1]);
}

static void small_gaps_are_bridged(void **state)
{
    (void)state;
    /* A photometer's last digit, near black. */
    assert_true(open_table("level,lum\n0,0.11\n2,0.10\n4,0.11\n64,5\n128,20\n255,99\n")->measured);
    const Display *display = open_table("level,lum\n0,0\n60,4.145\n120,19.046\n180,46.474\n"
                                        "240,87.514\n");
    assert_float_equal(display->white, 100, 0.01);
    assert_int_equal(warnings, 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(degrees_are_those_of_a_flat_screen),
        cmocka_unit_test(powers_and_srgb_go_both_ways),
        SCRATCH_TEST(a_file_names_the_table_beside_it),
        SCRATCH_TEST(bad_profiles_are_refused),
        SCRATCH_TEST(tables_are_read_however_they_are_kept),
        SCRATCH_TEST(guns_have_their_own_curves_and_share_one_black),
        SCRATCH_TEST(bad_tables_are_refused_with_their_line),
        SCRATCH_TEST(small_gaps_are_bridged),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

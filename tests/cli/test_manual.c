/* Runs every `mottle` command in the `sh` blocks of README.md and docs/, page by page and in order.
 *
 * Files that a page reads but does not make get tiny stand-ins, and sizes, lengths and iterations
 * shrink to suit them. A `csv` block is saved under the first .csv name in the commands after it.
 * A block with a loop runs as one command.
 */
#include "base/common.h"
#include "base/text.h"
#include "tests/support/job.h"
#include "tests/support/weights.h"

#include <glob.h>
#include <regex.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { TEXT_SIZE = 8192, SIDE = 32, FRAMES = 8 };

/* In order. The first group stays, and the rest of the match is replaced. */
static const char *const shrinking[][2] = {
    {"(size=|-s )[0-9]+x[0-9]+", "48x32"},
    {"(\"size\": \")[0-9]+x[0-9]+", "48x32"},
    {"(\"width_cm\": )[0-9]+", "16"},
    {"(fade=)[0-9.]+", "0.08"},
    {"(for c in )[0-9. ]+", "0.5"},
    {"(crop=)[0-9]+:[0-9]+(:[0-9]+:[0-9]+)?", "24:24"},
    {"(scale=)[0-9]+:[0-9]+", "32:32"},
    {"(-t )([0-9.]+|inf)", "0.24"},
    {"(testsrc2=)d=[0-9]+", "d=0.6:s=64x64"},
    {"(-ss )[0-9.]+", "0.04"},
    {"(iterations=)[0-9]+", "2"},
    {"((-vf |[\",])gram)=", "=iterations=2:"},
    {"((-vf |[\",])gram) ", "=iterations=2 "},
    {"((-vf |[\",])gram),", "=iterations=2,"},
    {"(mode=full)", ":iterations=2"},
    {"(mottle rank )", "-crop 16 -crops 2 -length 4 -dimensions 4 "},
    {"(-crop )[0-9]+", "16"},
    {"(-length )[0-9]+", "4"},
    {"(=random|=multiscale)", ":network_width=4"},
    {"(network random|network multiscale)", " -network_width 4"},
    {"(\\| )ffplay -", "wc -c"},
};

static const char *const skipping[][2] = {
    {" -slurm", "it needs a cluster; make check-slurm starts one"},
    {" -backend cuda", "it needs a GPU"},
    {"_nvenc ", "it needs a GPU"},
};

#define NAME "([A-Za-z][A-Za-z0-9_%-]*\\.[a-z][a-z0-9]+)"

/* Where the files that are read stand; the name is the second group. Masks come first. */
static const char *const inputs[] = {
    "(mask=|from=|aperture=|-mask )" NAME,
    "(-i |-network |[=|]|^)" NAME,
    "(mottle compare )" NAME,
    "(mottle compare [^ ]+ )" NAME,
};

typedef struct Match {
    const char *start, *end; /* of the whole */
    regmatch_t groups[3];    /* from the text's start */
} Match;

static bool find(const char *text, const char *pattern, bool midway, Match *match)
{
    regex_t compiled;
    assert_int_equal(regcomp(&compiled, pattern, REG_EXTENDED | REG_NEWLINE), 0);
    const bool found = regexec(&compiled, text, 3, match->groups, midway ? REG_NOTBOL : 0) == 0;
    regfree(&compiled);
    match->start = text + (found ? match->groups[0].rm_so : 0);
    match->end = text + (found ? match->groups[0].rm_eo : 0);
    return found;
}

static void shrink(char *text)
{
    for (int i = 0; i < COUNT_OF(shrinking); i++) {
        Match match;
        for (char *at = text; find(at, shrinking[i][0], at > text, &match);) {
            const size_t length = strlen(shrinking[i][1]);
            assert_true(strlen(text) + length < TEXT_SIZE);
            at += match.groups[1].rm_eo;
            memmove(at + length, match.end, strlen(match.end) + 1);
            at = mempcpy(at, shrinking[i][1], length);
        }
    }
}

static void save_sample(const char *name, int frames)
{
    static int made;
    Clip clip = texture_clip(made++ % 2 ? "flames" : "water", SIDE, SIDE, frames);
    video_save(&clip, name);
    clip_clear(&clip);
}

static void save_recordings(const char *name)
{
    FILE *file = fopen(name, "w");
    assert_non_null(file);
    for (int trial = 0; trial < 3; trial++) {
        fputs("MSG\t1 GAZE_COORDS 0 0 799 799\nSTART\t0 \tLEFT\tSAMPLES\n", file);
        for (int time = 0; time < 1000; time += 20)
            fprintf(file, "%d\t%d\t400\t9\t...\n", time, 300 + time / 5);
        fputs("END\t1000\n", file);
    }
    fclose(file);
}

/* A white box on black, which leaves room for patches on both sides of its edge. */
static void save_mask(const char *name)
{
    ffmpeg(
        "-f lavfi -i color=black:s=%dx%d,drawbox=2:2:14:14:white:fill,format=gray -frames:v %d %s",
        SIDE, SIDE, av_match_ext(name, "png,jpg,tif,tiff") ? 1 : FRAMES, name);
}

static void make_stand_in(const char *name)
{
    if (av_match_ext(name, "png,jpg,tif,tiff")) {
        save_sample(name, strchr(name, '%') ? FRAMES : 1);
    } else if (av_match_ext(name, "avi,mkv,mp4,mov,gif,webm")) {
        save_sample(name, FRAMES);
    } else if (av_match_ext(name, "wav")) {
        ffmpeg("-f lavfi -i sine=d=0.1 %s", name);
    } else if (av_match_ext(name, "mottle")) {
        save_sample("modelled.mkv", FRAMES);
        mottle("analyze -stats pyramid -levels 1 -i modelled.mkv %s && rm modelled.mkv", name);
    } else if (av_match_ext(name, "asc")) {
        save_recordings(name);
    } else if (av_match_ext(name, "safetensors")) {
        weights_write((WeightsFile){name, 16, 4, .decoder = true});
    }
}

static void make_stand_ins(const char *text)
{
    static const char *const folders[][3] = {{"textures", "textures/a.png", "textures/b.png"},
                                             {"clips", "clips/a.mkv", "clips/b.mkv"}};
    for (int i = 0; i < COUNT_OF(inputs); i++) {
        Match match;
        for (const char *at = text; find(at, inputs[i], at > text, &match); at = match.end) {
            char name[128];
            snprintf(name, sizeof name, "%.*s",
                     (int)(match.groups[2].rm_eo - match.groups[2].rm_so),
                     at + match.groups[2].rm_so);
            if (!file_exists(name))
                (i == 0 ? save_mask : make_stand_in)(name);
        }
    }
    for (int i = 0; i < COUNT_OF(folders); i++)
        if (strstr(text, "mottle rank") && strstr(text, folders[i][0]) &&
            !file_exists(folders[i][0])) {
            shell("mkdir %s", folders[i][0]);
            make_stand_in(folders[i][1]);
            make_stand_in(folders[i][2]);
        }
}

typedef struct Page {
    const char *name;
    char table[TEXT_SIZE]; /* that waits for its name */
    int commands;
} Page;

static void save_table(Page *page, const char *command)
{
    Match match;
    char name[128];
    if (!page->table[0] || !find(command, "[a-z0-9_-]+\\.csv", false, &match))
        return;
    snprintf(name, sizeof name, "%.*s", (int)(match.end - match.start), match.start);
    shrink(page->table);
    make_stand_ins(page->table);
    file_write(name, page->table, strlen(page->table));
    page->table[0] = '\0';
}

static void run_command(Page *page, char *command)
{
    Match match;
    if (find(command, " +# ", false, &match))
        command[match.start - command] = '\0';
    if (!find(command, "(^ *|[|;&] *|=[^ ]* )mottle ", false, &match))
        return;
    for (int i = 0; i < COUNT_OF(skipping); i++)
        if (strstr(command, skipping[i][0])) {
            print_message("skipped in %s: %s: %s\n", page->name, command, skipping[i][1]);
            return;
        }
    save_table(page, command);
    shrink(command);
    make_stand_ins(command);
    setenv("SHOWN", command, 1);
    const Outcome *outcome =
        shell("bash -euo pipefail -c 'mottle() { \"$MOTTLE\" \"$@\"; }; eval \"$SHOWN\"'");
    if (outcome->status != 0)
        fail_msg("%s: %s\nexited with %d: %s", page->name, command, outcome->status, outcome->err);
    page->commands++;
}

static void run_page(Page *page, char *text)
{
    char command[TEXT_SIZE] = "";
    const char *block = NULL; /* its language */
    const char *script_end = NULL;
    for (char *line = NULL; (line = strsep(&text, "\n"));) {
        const size_t length = strlen(line);
        const char *fence = line + strspn(line, " ");
        if (strncmp(fence, "```", 3) == 0) {
            block = block ? NULL : fence + 3;
            const char *end = block && text ? strstr(text, "\n```") : NULL;
            script_end = end && memmem(text, (size_t)(end - text), "\nfor ", 5) ? end : NULL;
            if (block && strcmp(block, "csv") == 0)
                page->table[0] = '\0';
        } else if (block && strcmp(block, "csv") == 0) {
            text_append(page->table, TEXT_SIZE, "%s\n", line);
        } else if (block && strcmp(block, "sh") == 0) {
            const bool goes_on = length && line[length - 1] == '\\';
            text_append(command, TEXT_SIZE, "%.*s", (int)length - goes_on, line);
            if (!goes_on && script_end && line + length < script_end) {
                text_append(command, TEXT_SIZE, "\n");
            } else if (!goes_on) {
                run_command(page, command);
                command[0] = '\0';
            }
        }
    }
}

static void the_tutorial_has_its_results(void)
{
    const char *shown =
        "tail -n +2 trials.csv | cut -d, -f5- | tr , '\\n' | sort -u | xargs ls | wc -l";
    assert_string_equal(shell("%s", shown)->out, "6\n");
    assert_string_equal(shell("grep -c ,done, jobs.results.csv")->out, "6\n");
    assert_string_equal(shell("grep -c '<circle' scale.svg")->out, "6\n");
}

static void the_documented_commands_run(void **state)
{
    char pattern[TEXT_SIZE];
    glob_t pages;
    int commands = 0;
    (void)state;
    snprintf(pattern, sizeof pattern, "%s/{README.md,docs/*/*.md}", scratch_origin());
    assert_int_equal(glob(pattern, GLOB_BRACE, NULL, &pages), 0);
    for (size_t i = 0; i < pages.gl_pathc; i++) {
        Page page = {pages.gl_pathv[i] + strlen(scratch_origin()) + 1};
        char *text = file_read(pages.gl_pathv[i], NULL);
        run_page(&page, text);
        free(text);
        if (strcmp(page.name, "docs/guide/scaling.md") == 0)
            the_tutorial_has_its_results();
        commands += page.commands;
        if (page.commands)
            shell("find . -mindepth 1 -delete");
    }
    globfree(&pages);
    print_message("ran %d commands\n", commands);
    assert_true(commands >= 50);
}

int main(void)
{
    const struct CMUnitTest tests[] = {SCRATCH_TEST(the_documented_commands_run)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}

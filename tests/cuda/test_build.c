/* How make deals with toolkits, which are scripts here. */
#include "tests/support/command.h"

#include <string.h>

/* It has the layout of conda's, and notes its arguments before it runs `compiles`. */
static void make_toolkit(const char *compiles)
{
    static const char nvcc[] = "#!/bin/sh\n"
                               "test $1 = --list-gpu-code && exec printf 'sm_%s\\n' 61 100 70 86\n"
                               "echo \"$@\" >\"$CALLS\"\n"
                               "exec \"$(dirname \"$0\")/compile\"\n";
    assert_int_equal(shell("mkdir -p kit/bin kit/lib kit/targets/any/lib && touch "
                           "kit/lib/libcufft.so kit/targets/any/lib/libcufft.so")
                         ->status,
                     0);
    file_write("kit/bin/nvcc", nvcc, strlen(nvcc));
    assert_int_equal(
        shell("printf '#!/bin/sh\\n%%s\\n' '%s' >kit/bin/compile && chmod +x kit/bin/*", compiles)
            ->status,
        0);
}

static const Outcome *make_module(const char *settings)
{
    return shell("env -u CUDA_ARCHITECTURES -u SANITIZE CALLS=$PWD/calls MAKEFLAGS= make -C '%s' "
                 "BUILD=$PWD/build NVCC=$PWD/kit/bin/nvcc "
                 "CFLAGS= WERROR= %s check-cuda",
                 scratch_origin(), settings);
}

static void an_nvcc_that_fails_costs_only_the_module(void **state)
{
    (void)state;
    make_toolkit("echo unsupported GNU version >&2; exit 1");
    assert_int_equal(shell("mkdir build && touch -d yesterday build/libmottle-cuda.so")->status, 0);
    const Outcome *outcome = make_module("");
    assert_int_equal(outcome->status, 0);
    assert_contains(outcome->err, "unsupported GNU version");
    assert_contains(outcome->err, "The CUDA module is left out, since");
    assert_contains(outcome->out, "skipped check-cuda");
    assert_false(file_exists("build/libmottle-cuda.so"));
    assert_contains(shell("cat calls")->out,
                    "-arch=compute_70 -code=sm_70 -code=sm_86 -code=sm_100 -code=compute_70");
    assert_int_not_equal(make_module("WERROR=1")->status, 0);
}

static void libraries_that_do_not_link_cost_only_the_module(void **state)
{
    (void)state;
    make_toolkit("cd $(dirname $CALLS)/build/cuda; touch all.o steps/all.ptx");
    const Outcome *outcome = make_module("V=1 CXX=false");
    assert_int_equal(outcome->status, 0);
    assert_contains(outcome->err, "left out, since it does not link");
    assert_contains(outcome->out, "/kit/targets/any/lib -Wl,-rpath,");
    assert_int_not_equal(make_module("CXX=false WERROR=1")->status, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SCRATCH_TEST(an_nvcc_that_fails_costs_only_the_module),
        SCRATCH_TEST(libraries_that_do_not_link_cost_only_the_module),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

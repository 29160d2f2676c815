/* Finds the PTX of the kernel that the host launches. */
#include "tests/cuda/ptx/ptx.h"

#include "tests/cuda/ptx/program.h"
#include "tests/cuda/stand_in/internal.h"

#include <cxxabi.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

namespace
{

ptx::Program program;
std::map<std::string, ptx::Kernel *> kernels; /* by their plain names */
std::string fault;

/* The two compilers mangle a static function's name differently. */
std::string plain_name(const std::string &mangled)
{
    char *plain = abi::__cxa_demangle(mangled.c_str(), nullptr, nullptr, nullptr);
    const std::string name = plain ? plain : mangled;
    free(plain);
    return name;
}

/* Kernels are static, so only this program's own table of symbols has their names. */
std::string name_of(const void *function)
{
    static std::map<uintptr_t, std::string> symbols;
    static uintptr_t load_address;
    if (symbols.empty()) {
        FILE *table = popen(("nm /proc/" + std::to_string(getpid()) + "/exe").c_str(), "r");
        char line[4096], name[sizeof line];
        unsigned long address = 0;
        while (table && fgets(line, sizeof line, table))
            if (isxdigit(line[0]) && sscanf(line, "%lx %*c %s", &address, name) == 2) {
                symbols[address] = name;
                if (strcmp(name, "stand_in") == 0)
                    load_address = reinterpret_cast<uintptr_t>(&stand_in) - address;
            }
        REQUIRE(table && pclose(table) == 0);
    }
    return plain_name(symbols[reinterpret_cast<uintptr_t>(function) - load_address]);
}

void run(const std::string &name, unsigned blocks, unsigned threads,
         const std::vector<std::vector<char>> &arguments)
{
    if (!fault.empty())
        return;
    try {
        if (!kernels.contains(name))
            throw ptx::Fault{"the PTX has no such kernel"};
        ptx::Kernel &kernel = *kernels[name];
        if (arguments.size() != kernel.parameters.size())
            throw ptx::Fault{"the host gives another number of arguments"};
        for (size_t i = 0; i < arguments.size(); i++) {
            ptx::Variable &parameter = program.variables[kernel.parameters[i]];
            if (parameter.bytes != arguments[i].size())
                throw ptx::Fault{"the host has another size for " + parameter.name};
            parameter.data = arguments[i];
        }
        ptx::run_kernel(program, kernel, blocks, threads);
    } catch (const ptx::Fault &found) {
        fault = name + ": " + found.message;
    }
}

void run_launch(unsigned blocks, unsigned threads, const KernelCall &call)
{
    run(name_of(call.kernel), blocks, threads, call.arguments);
}

} // namespace

void ptx_use(const char *text)
{
    kernel_runner = text ? run_launch : nullptr;
    fault.clear();
    kernels.clear();
    try {
        program = ptx::translate(text ? text : "");
        for (auto &[name, kernel] : program.kernels)
            kernels[plain_name(name)] = &kernel;
    } catch (const ptx::Fault &found) {
        fault = found.message;
    }
}

const char *ptx_fault()
{
    return fault.c_str();
}

void ptx_run(const char *kernel, unsigned threads)
{
    run(kernel, 1, threads, {});
}

const void *ptx_variable(const char *name)
{
    for (const ptx::Variable &variable : program.variables)
        if (variable.name == name)
            return variable.data.data();
    return nullptr;
}

PtxCoverage ptx_coverage()
{
    PtxCoverage coverage = {};
    std::string unused;
    for (const auto &[name, kernel] : kernels) {
        int latest = 0;
        for (const ptx::Step &step : kernel->steps) {
            coverage.instructions += step.instruction != latest;
            coverage.reached += step.instruction != latest && step.reached;
            latest = step.instruction;
        }
        coverage.kernels++;
        if (!kernel->steps[0].reached)
            unused += name + "\n";
    }
    snprintf(coverage.unused, sizeof coverage.unused, "%s", unused.c_str());
    return coverage;
}

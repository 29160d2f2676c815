/* One instruction, as the reader hands it over to be turned into steps. */
#ifndef TESTS_CUDA_PTX_INSTRUCTIONS_H
#define TESTS_CUDA_PTX_INSTRUCTIONS_H

#include "tests/cuda/ptx/program.h"

namespace ptx
{

struct Operand {
    std::vector<Register> parts; /* several for {a, b} or a|b; of an address, its base */
    int64_t offset = 0;
    bool negated = false;
};

struct Instruction {
    std::string name;
    std::vector<std::string> modifiers;
    std::vector<Operand> operands;
    Step blank; /* with its guard and its line */
};

/* Has no bits when the word names no type. Untyped bits are unsigned, and so is a predicate. */
Type type_named(const std::string &word);
Space space_named(const std::string &word);

/* The register that holds a value throughout. */
Register constant(Kernel &kernel, Bits value);

/* All but branches and calls. It refuses any name, modifier or type that it does not know. */
void add_steps(Kernel &kernel, const Instruction &instruction);

} // namespace ptx

#endif

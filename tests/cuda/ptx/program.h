/* PTX as it has been translated, and the warps that run it. */
#ifndef TESTS_CUDA_PTX_PROGRAM_H
#define TESTS_CUDA_PTX_PROGRAM_H

#include <array>
#include <map>
#include <stdint.h>
#include <string>
#include <vector>

namespace ptx
{

constexpr unsigned WARP = 32, MOST_THREADS = 1024;

/* A register has 64 bits in each lane. An instruction reads only as many as its type has. */
using Bits = uint64_t;
using Register = unsigned;
using Lanes = uint32_t;
constexpr Lanes WHOLE_WARP = ~Lanes{0};

/* The registers that every kernel begins with. NONE holds zero, and SINK is never read. */
enum : Register { NONE, SINK, THREAD, LANE, BLOCK, THREADS, BLOCKS, CARRY, FIXED_REGISTERS };

struct Fault {
    std::string message;
};

struct Type {
    char kind; /* 's', 'u' or 'f' */
    unsigned bits;
};

enum class Space { GENERIC, GLOBAL, SHARED, LOCAL, PARAM, CONST };

struct Variable {
    std::string name;
    Space space;
    size_t bytes, alignment;
    bool per_thread, writable;
    std::vector<char> data;
};

/* Each variable has a window of addresses below 2^32, which serve in its own space and as generic
 * ones. It lies no better aligned there than it asks. The device's heap is far above. */
constexpr unsigned WINDOW_BITS = 18;

using Operation = void (*)(unsigned count, Bits *result, const Bits *a, const Bits *b,
                           const Bits *c, const Bits *d);

enum class Action { COMPUTE, LOAD, STORE, ATOMIC, BRANCH, EXIT, TRAP, BARRIER, EXCHANGE, ACTIVE };

/* How the lanes of an EXCHANGE, or the threads at a BARRIER, combine their values. */
enum class Gather { NOTHING, UP, DOWN, BUTTERFLY, INDEX, BALLOT, ALL, ANY, UNIFORM, COUNT };

struct Step {
    Action action = Action::COMPUTE;
    std::array<Register, 4> results = {SINK, SINK, SINK, SINK}, sources = {};
    Operation operation = nullptr;
    int rounding = -1;    /* for fesetround */
    Register base = NONE; /* of an address, or the members of an exchange */
    int64_t offset = 0;   /* from that base, or a branch's target */
    Space space = Space::GENERIC;
    Type type = {};
    unsigned elements = 1;
    Gather gather = Gather::NOTHING;
    Register guard = NONE;
    bool guard_negated = false, reached = false;
    int line = 0, instruction = 0;
};

struct Kernel {
    std::vector<Step> steps;
    std::vector<unsigned> parameters, shared; /* among the variables */
    std::map<Bits, Register> constants;
    Register registers = FIXED_REGISTERS;
    unsigned most_threads = MOST_THREADS;
    bool has_barrier = false;
};

struct Program {
    std::vector<Variable> variables;
    std::map<std::string, Kernel> kernels;
};

struct Warp {
    std::array<Bits, WARP> *registers;
    unsigned first_thread;
    Lanes running, at_exchange, at_barrier; /* a lane that is in none has ended */
    std::array<unsigned, WARP> next;        /* step */
};

/* reader.cpp */
Program translate(const char *text);

/* operations.cpp. The name is an instruction's, with the modifiers that change its meaning. */
Operation find_operation(const std::string &name, Type type);

/* memory.cpp */
Bits address_of(const Program &program, unsigned variable);
void access_memory(Program &program, const Step &step, Warp &warp, Lanes lanes);

/* warps.cpp */
void run_kernel(Program &program, Kernel &kernel, unsigned blocks, unsigned threads);

#define FOR_EACH_LANE(lane, lanes)                                                                 \
    for (Lanes after_##lane = (lanes), lane = 0;                                                   \
         after_##lane && (lane = __builtin_ctz(after_##lane), true);                               \
         after_##lane &= after_##lane - 1)

} // namespace ptx

#endif

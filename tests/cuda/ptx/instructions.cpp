#include "tests/cuda/ptx/instructions.h"

#include <algorithm>
#include <fenv.h>

namespace ptx
{
namespace
{

constexpr Type BITS = {'u', 64}, DOUBLE = {'f', 64};

[[noreturn]] void unknown()
{
    throw Fault{"unknown instruction"};
}

/* It takes the instruction's modifiers one by one, and none may be left. */
struct Translation : Instruction {
    Kernel &kernel;

    /* The place among `words` of the one that it takes, or -1. */
    int take_one_of(std::initializer_list<const char *> words)
    {
        int index = 0;
        for (const char *word : words) {
            const auto found = std::ranges::find(modifiers, word);
            if (found != modifiers.end()) {
                modifiers.erase(found);
                return index;
            }
            index++;
        }
        return -1;
    }

    bool take(const char *word)
    {
        return take_one_of({word}) == 0;
    }

    void pass_over(std::initializer_list<const char *> words)
    {
        while (take_one_of(words) >= 0)
            continue;
    }

    std::string take_last()
    {
        if (modifiers.empty())
            unknown();
        const std::string last = modifiers.back();
        modifiers.pop_back();
        return last;
    }

    Type take_type()
    {
        const Type type = type_named(take_last());
        if (!type.bits)
            unknown();
        return type;
    }

    Space take_space()
    {
        for (const std::string &word : modifiers)
            if (const Space space = space_named(word); space != Space::GENERIC) {
                take(std::string(word).c_str());
                return space;
            }
        return Space::GENERIC;
    }

    static int rounding_mode(int index)
    {
        return std::array{-1, -1, FE_TOWARDZERO, FE_DOWNWARD, FE_UPWARD}[index + 1];
    }

    const Operand &operand(size_t index)
    {
        if (index >= operands.size())
            throw Fault{"too few operands in"};
        return operands[index];
    }

    Register source(size_t index)
    {
        const Register value = operand(index).parts[0];
        return operand(index).negated ? compute("not", BITS, {value}) : value;
    }

    Step &add(Action action)
    {
        kernel.steps.push_back(blank);
        kernel.steps.back().action = action;
        return kernel.steps.back();
    }

    static Operation operation(const std::string &what, Type type)
    {
        const Operation found = find_operation(what, type);
        if (!found)
            unknown();
        return found;
    }

    /* Into a register of its own. */
    Register compute(const std::string &what, Type type, std::array<Register, 4> sources,
                     int rounding = -1)
    {
        Step &step = add(Action::COMPUTE);
        step.operation = operation(what, type);
        step.sources = sources;
        step.rounding = rounding;
        return step.results[0] = kernel.registers++;
    }

    /* The step that has just made the value writes the target itself. */
    void assign(Register target, Register value)
    {
        if (kernel.steps.empty() || kernel.steps.back().instruction != blank.instruction ||
            kernel.steps.back().results[0] != value || value + 1 != kernel.registers)
            compute("mov", BITS, {value});
        kernel.steps.back().results[0] = target;
        kernel.registers--;
    }

    void give(Register value)
    {
        assign(operand(0).parts[0], value);
    }

    Register field(Register whole, unsigned start)
    {
        return compute("shr", BITS, {whole, constant(kernel, start)});
    }

    Register with_field(Register whole, Register part, unsigned start, unsigned bits)
    {
        return compute("bfi", BITS, {part, whole, constant(kernel, start), constant(kernel, bits)});
    }

    void move()
    {
        const unsigned bits = take_type().bits;
        const std::vector<Register> &targets = operand(0).parts, &parts = operand(1).parts;
        Register whole = parts[0];
        for (unsigned i = 1, each = bits / parts.size(); i < parts.size(); i++)
            whole = with_field(whole, parts[i], i * each, each);
        for (unsigned i = 1; i < targets.size(); i++)
            assign(targets[i], field(whole, i * bits / targets.size()));
        give(whole);
    }

    void convert()
    {
        const Type from = take_type(), to = take_type();
        const int whole = take_one_of({"rni", "rzi", "rmi", "rpi"});
        const int rounding = rounding_mode(take_one_of({"rn", "rz", "rm", "rp"}));
        const bool saturates = take("sat"), flushes = take("ftz");
        const char *from_integer = from.kind == 's' ? "(from signed)" : "(from unsigned)";
        Register value = source(1);
        if (from.kind == 'f') {
            value = flushes ? compute("(flush)", from, {value}) : value;
            value = whole >= 0 ? compute("(to whole)", from, {value}, rounding_mode(whole)) : value;
            value = compute("(from double)", to, {compute("(to double)", from, {value})}, rounding);
        } else if (to.kind == 'f' || saturates) {
            value = compute(from_integer, to.kind == 'f' ? to : DOUBLE,
                            {compute("(extend)", from, {value})}, rounding);
            if (to.kind != 'f' && to.bits == 64)
                unknown();
            value = to.kind == 'f' ? value : compute("(from double)", to, {value});
        } else {
            value = from.bits < to.bits ? compute("(extend)", from, {value}) : value;
            value = to.bits < 64 ? compute("(extend)", to, {value}) : value;
        }
        give(to.kind == 'f' ? finished(value, to, flushes, saturates) : value);
    }

    Register finished(Register value, Type type, bool flushes, bool saturates)
    {
        value = flushes ? compute("(flush)", type, {value}) : value;
        return saturates ? compute("(saturate)", type, {value}) : value;
    }

    void compare()
    {
        /* In the order of their tables; the last four are for unsigned numbers. */
        const int index = take_one_of({"lt", "eq", "le", "gt", "ne", "ge", "num", "nan", "ltu",
                                       "equ", "leu", "gtu", "neu", "geu", "lo", "ls", "hi", "hs"});
        const int joint = take_one_of({"and", "or", "xor"});
        const bool flushes = take("ftz");
        const Type type = take_type();
        if (index < 0)
            unknown();
        const Bits table = index < 14 ? index + 1 : std::array{1, 3, 4, 6}[index - 14];
        const auto decide = [&](Bits truths) {
            const Register truth =
                compute("(compare)", type,
                        {finished(source(1), type, flushes, false),
                         finished(source(2), type, flushes, false), constant(kernel, truths)});
            return joint < 0
                       ? truth
                       : compute(std::array{"and", "or", "xor"}[joint], BITS, {truth, source(3)});
        };
        const Register truth = decide(table);
        if (operand(0).parts.size() > 1)
            assign(operand(0).parts[1], decide(~table));
        if (name == "setp")
            return give(truth);
        const Type result = take_type();
        const Bits yes = result.kind != 'f' ? ~Bits{0} : result.bits == 32 ? 0x3F800000 : 0x3C00;
        give(compute("selp", BITS, {constant(kernel, yes), NONE, truth}));
    }

    void access()
    {
        const bool gives = name != "st" && name != "red";
        const Action action = name == "st"                    ? Action::STORE
                              : name == "ld" || name == "ldu" ? Action::LOAD
                                                              : Action::ATOMIC;
        pass_over({"volatile", "weak", "relaxed", "acquire", "release", "acq_rel", "cta", "gpu",
                   "sys", "nc", "ca", "cg", "cs", "lu", "cv", "wb", "wt"});
        Step &step = add(action);
        step.type = take_type();
        step.space = take_space();
        step.elements = take("v2") ? 2 : take("v4") ? 4 : 1;
        step.base = operand(gives).parts[0];
        step.offset = operand(gives).offset;
        const std::vector<Register> &values = operand(!gives).parts;
        if (values.size() != step.elements)
            unknown();
        std::ranges::copy(values, gives ? step.results.begin() : step.sources.begin());
        if (action != Action::ATOMIC)
            return;
        step.operation = operation(take_last(), step.type);
        for (size_t i = gives + 1; i < operands.size() && i < gives + 3U; i++)
            step.sources[i - gives - 1] = operands[i].parts[0];
    }

    void exchange(Gather gather, std::array<Register, 4> sources)
    {
        const Register members = operand(operands.size() - 1).parts[0];
        Step &step = add(Action::EXCHANGE);
        step.gather = gather;
        step.sources = sources;
        step.base = members;
        if (gather != Gather::NOTHING)
            std::ranges::copy(operand(0).parts, step.results.begin());
    }

    Gather take_gather(Gather first, std::initializer_list<const char *> words)
    {
        const int index = take_one_of(words);
        take_type();
        if (index < 0)
            unknown();
        return static_cast<Gather>(static_cast<int>(first) + index);
    }

    /* Only the barrier of the whole block. */
    void barrier()
    {
        pass_over({"cta", "aligned"});
        const bool reduces = take("red");
        if ((!reduces && !take("sync")) || operands.size() != (reduces ? 3 : 1))
            unknown();
        const Register vote = reduces ? source(2) : NONE;
        const Gather gather =
            reduces ? take_gather(Gather::ALL, {"and", "or", "", "popc"}) : Gather::NOTHING;
        Step &step = add(Action::BARRIER);
        step.gather = gather;
        step.sources[0] = vote;
        step.results[0] = reduces ? operand(0).parts[0] : SINK;
        kernel.has_barrier = true;
    }

    /* What is left of the modifiers belongs to the name, as in mul.wide. */
    std::string full_name(std::string stem)
    {
        for (const std::string &word : modifiers)
            stem += "." + word;
        modifiers.clear();
        return stem;
    }

    std::array<Register, 4> all_sources()
    {
        std::array<Register, 4> sources = {};
        for (size_t i = 1; i < operands.size() && i <= sources.size(); i++)
            sources[i - 1] = source(i);
        return sources;
    }

    void integer_arithmetic(Type type)
    {
        const bool carries_in = name == "addc" || name == "subc" || name == "madc";
        const bool carries_out = take("cc");
        std::string stem = carries_in ? name.substr(0, 3) : name;
        std::array<Register, 4> sources = all_sources();
        if (stem == "mad") {
            sources = {compute(full_name("mul"), type, sources), sources[2]};
            stem = "add";
        }
        Register value = compute(full_name(stem), type, sources);
        sources[2] = carries_in ? CARRY : NONE;
        if (carries_in)
            value = compute(stem, type, {value, CARRY});
        if (carries_out)
            assign(CARRY,
                   compute(stem == "add" ? "(carry)" : "(borrow)", {'u', type.bits}, sources));
        give(value);
    }

    void float_arithmetic(Type type, bool pairs)
    {
        const int rounding = rounding_mode(take_one_of({"rn", "rz", "rm", "rp"}));
        const bool flushes = take("ftz"), saturates = take("sat");
        pass_over({"approx", "full"});
        const std::string what = full_name(name == "mad" ? "fma" : name);
        const auto one = [&](unsigned start) {
            std::array<Register, 4> sources = all_sources();
            for (Register &each : sources)
                if (each != NONE)
                    each = finished(start ? field(each, start) : each, type, flushes, false);
            return finished(compute(what, type, sources, rounding), type, flushes, saturates);
        };
        const Register low = one(0);
        give(pairs ? with_field(low, one(16), 16, 16) : low);
    }

    void run()
    {
        if (name == "mov") {
            move();
        } else if (name == "cvt") {
            convert();
        } else if (name == "cvta") {
            take("to");
            take_space();
            move();
        } else if (name == "setp" || name == "set") {
            compare();
        } else if (name == "selp") {
            take_type();
            give(compute(name, BITS, all_sources()));
        } else if (name == "ld" || name == "ldu" || name == "st" || name == "atom" ||
                   name == "red") {
            access();
        } else if (name == "shfl" && take("sync")) {
            exchange(take_gather(Gather::UP, {"up", "down", "bfly", "idx"}), all_sources());
        } else if (name == "vote" && take("sync")) {
            exchange(take_gather(Gather::BALLOT, {"ballot", "all", "any", "uni"}), all_sources());
        } else if (name == "bar" && take("warp") && take("sync")) {
            exchange(Gather::NOTHING, {});
        } else if (name == "bar" || name == "barrier") {
            barrier();
        } else if (name == "activemask") {
            take_type();
            add(Action::ACTIVE).results[0] = operand(0).parts[0];
        } else if (name == "exit" || name == "trap") {
            add(name == "exit" ? Action::EXIT : Action::TRAP);
        } else if (name == "membar" || name == "fence" || name == "prefetch") {
            modifiers.clear(); /* one thread runs at a time, and there is no cache */
        } else if (take("f16x2")) {
            float_arithmetic({'f', 16}, true);
        } else if (const Type type = take_type(); type.kind == 'f') {
            float_arithmetic(type, false);
        } else {
            integer_arithmetic(type);
        }
        if (!modifiers.empty())
            unknown();
    }
};

} // namespace

Type type_named(const std::string &word)
{
    if (word == "pred")
        return BITS;
    for (const unsigned bits : {8, 16, 32, 64})
        if (word.find_first_of("bsuf") == 0 && word.substr(1) == std::to_string(bits))
            return {word[0] == 'b' ? 'u' : word[0], bits};
    return {};
}

Space space_named(const std::string &word)
{
    const std::string stem = word.substr(0, word.find("::"));
    return stem == "global"   ? Space::GLOBAL
           : stem == "shared" ? Space::SHARED
           : stem == "local"  ? Space::LOCAL
           : stem == "param"  ? Space::PARAM
           : stem == "const"  ? Space::CONST
                              : Space::GENERIC;
}

Register constant(Kernel &kernel, Bits value)
{
    const auto [place, is_new] = kernel.constants.try_emplace(value, kernel.registers);
    kernel.registers += is_new;
    return place->second;
}

void add_steps(Kernel &kernel, const Instruction &instruction)
{
    Translation{instruction, kernel}.run();
}

} // namespace ptx

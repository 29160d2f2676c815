/* Loads, stores and atomics, with the checks that a GPU makes and some that it does not. */
#include "tests/cuda/ptx/program.h"
#include "tests/cuda/stand_in/internal.h"

#include <stdio.h>

namespace ptx
{
namespace
{

using Places = std::array<Bits, WARP>;

[[noreturn]] void refuse(const char *what, size_t bytes, Bits address,
                         const std::string &where = "")
{
    char text[128];
    snprintf(text, sizeof text, "%s access of %zu bytes at %#llx", what, bytes,
             static_cast<unsigned long long>(address));
    throw Fault{text + (where.empty() ? "" : ", for " + where)};
}

char *in_variable(Program &program, const Step &step, Bits address, size_t bytes, unsigned thread)
{
    const size_t index = (address >> WINDOW_BITS) - 1;
    if (index >= program.variables.size())
        refuse("out-of-bounds", bytes, address);
    Variable &variable = program.variables[index];
    const size_t offset = address - address_of(program, index);
    if (offset > variable.bytes || offset + bytes > variable.bytes)
        refuse("out-of-bounds", bytes, address, variable.name);
    if ((step.space != Space::GENERIC && step.space != variable.space) ||
        (step.action != Action::LOAD && !variable.writable))
        refuse("forbidden", bytes, address, variable.name);
    return variable.data.data() + (variable.per_thread ? thread * variable.bytes : 0) + offset;
}

/* A whole warp is the usual case, and much the quicker. */
template <typename Work> void in_lanes(Lanes lanes, Work work)
{
    if (lanes != WHOLE_WARP)
        FOR_EACH_LANE (lane, lanes)
            work(lane);
    else
        for (unsigned lane = 0; lane < WARP; lane++)
            work(lane);
}

/* How far the host's bytes lie from these addresses, if that is one distance for them all. */
bool find_shift(Program &program, const Step &step, Bits lowest, Bits highest, size_t bytes,
                Bits *shift)
{
    if (lowest > UINT32_MAX)
        return highest < INT64_MAX &&
               is_on_device(reinterpret_cast<char *>(lowest), highest - lowest + bytes);
    if ((lowest ^ highest) >> WINDOW_BITS)
        return false;
    in_variable(program, step, highest, bytes, 0);
    *shift = reinterpret_cast<Bits>(in_variable(program, step, lowest, bytes, 0)) - lowest;
    return !program.variables[(lowest >> WINDOW_BITS) - 1].per_thread;
}

/* Each lane's bytes lie at its place plus the result. */
Bits find_places(Program &program, const Step &step, const Warp &warp, Lanes lanes, Places &places)
{
    const size_t bytes = step.elements * step.type.bits / 8;
    /* A register of 32 bits may hold an address in any other space. */
    const bool may_be_heap = step.space == Space::GENERIC || step.space == Space::GLOBAL;
    const Bits significant = may_be_heap ? ~Bits{0} : UINT32_MAX, offset = step.offset;
    const Bits *bases = warp.registers[step.base].data();
    Bits lowest = ~Bits{0}, highest = 0, any = 0, shift = 0;
    in_lanes(lanes, [&](unsigned lane) {
        const Bits address = places[lane] = (bases[lane] + offset) & significant;
        lowest = std::min(lowest, address);
        highest = std::max(highest, address);
        any |= address;
    });
    if (any % bytes == 0 && find_shift(program, step, lowest, highest, bytes, &shift))
        return shift;
    FOR_EACH_LANE (lane, lanes) {
        const Bits address = places[lane];
        if (address % bytes)
            refuse("misaligned", bytes, address);
        if (address <= UINT32_MAX)
            places[lane] = reinterpret_cast<Bits>(
                in_variable(program, step, address, bytes, warp.first_thread + lane));
        else if (!find_shift(program, step, address, address, bytes, &shift))
            refuse("out-of-bounds", bytes, address);
    }
    return 0;
}

template <typename T>
void transfer(const Step &step, Warp &warp, Lanes lanes, const Places &places, Bits shift)
{
    for (unsigned i = 0; i < step.elements; i++, shift += sizeof(T)) {
        Bits *results = warp.registers[step.results[i]].data();
        const Bits *values = warp.registers[step.sources[i]].data();
        const auto load = [&](unsigned lane) -> Bits {
            T held;
            memcpy(&held, reinterpret_cast<char *>(places[lane] + shift), sizeof held);
            return held;
        };
        const auto store = [&](unsigned lane, T value) {
            memcpy(reinterpret_cast<char *>(places[lane] + shift), &value, sizeof value);
        };
        if (step.action == Action::LOAD)
            in_lanes(lanes, [&](unsigned lane) { results[lane] = load(lane); });
        else if (step.action == Action::STORE)
            in_lanes(lanes, [&](unsigned lane) { store(lane, values[lane]); });
        else
            FOR_EACH_LANE (lane, lanes) {
                const Bits old = load(lane);
                Bits fresh = 0;
                step.operation(1, &fresh, &old, values + lane,
                               &warp.registers[step.sources[1]][lane], &old);
                store(lane, fresh);
                results[lane] = old;
            }
    }
}

template <typename Unsigned>
void transfer_either(const Step &step, Warp &warp, Lanes lanes, const Places &places, Bits shift)
{
    if (step.type.kind == 's')
        transfer<std::make_signed_t<Unsigned>>(step, warp, lanes, places, shift);
    else
        transfer<Unsigned>(step, warp, lanes, places, shift);
}

} // namespace

Bits address_of(const Program &program, unsigned variable)
{
    return (Bits{variable + 1} << WINDOW_BITS) + program.variables[variable].alignment;
}

void access_memory(Program &program, const Step &step, Warp &warp, Lanes lanes)
{
    Places places;
    const Bits shift = find_places(program, step, warp, lanes, places);
    (step.type.bits == 8    ? transfer_either<uint8_t>
     : step.type.bits == 16 ? transfer_either<uint16_t>
     : step.type.bits == 32 ? transfer_either<uint32_t>
                            : transfer<uint64_t>)(step, warp, lanes, places, shift);
}

} // namespace ptx

/* Runs a kernel's steps, a warp at a time.
 *
 * Of the lanes that have parted, those at the earliest step go first, so they meet again. Each warp
 * runs as far ahead of the others as it may, so a missing barrier gives a wrong result. */
#include "tests/cuda/ptx/program.h"
#include "tests/cuda/stand_in/stand_in.h"

#include <algorithm>
#include <bit>
#include <fenv.h>
#include <limits.h>
#include <utility>

namespace ptx
{
namespace
{

constexpr long MOST_STEPS = 100'000'000; /* of one warp between two barriers */

Lanes lanes_where(const Warp &warp, Register predicate)
{
    Lanes lanes = 0;
#pragma GCC unroll 32
    for (unsigned lane = 0; lane < WARP; lane++)
        lanes |= static_cast<Lanes>(warp.registers[predicate][lane] & 1) << lane;
    return lanes;
}

void compute(const Step &step, Warp &warp, Lanes lanes)
{
    const unsigned first = std::countr_zero(lanes), count = std::bit_width(lanes) - first;
    const auto source = [&](int i) { return &warp.registers[step.sources[i]][first]; };
    Bits *result = warp.registers[step.results[0]].data();
    Bits values[WARP];
    const bool has_gaps = (lanes >> first) & ((lanes >> first) + 1);
    if (step.rounding >= 0)
        fesetround(step.rounding);
    step.operation(count, (has_gaps ? values : result) + first, source(0), source(1), source(2),
                   source(3));
    if (step.rounding >= 0)
        fesetround(FE_TONEAREST);
    if (has_gaps)
        FOR_EACH_LANE (lane, lanes)
            result[lane] = values[lane];
}

Bits outcome_of_vote(Gather gather, unsigned ayes, unsigned voters)
{
    return gather == Gather::COUNT ? ayes
           : gather == Gather::ANY ? ayes > 0
                                   : ayes == voters || (gather == Gather::UNIFORM && ayes == 0);
}

/* The third operand has the lanes that make a segment in its second byte, and a bound in its first.
 */
void shuffle(const Step &step, Warp &warp, Lanes lanes)
{
    const std::array<Bits, WARP> offered = warp.registers[step.sources[0]];
    FOR_EACH_LANE (lane, lanes) {
        const int own = lane, by = warp.registers[step.sources[1]][lane] & 31;
        const int bounds = warp.registers[step.sources[2]][lane] & 0x1F1F, segment = bounds >> 8;
        const int limit = (own & segment) | (bounds & 31 & ~segment);
        const int other = step.gather == Gather::UP          ? own - by
                          : step.gather == Gather::DOWN      ? own + by
                          : step.gather == Gather::BUTTERFLY ? own ^ by
                                                             : (own & segment) | (by & ~segment);
        const bool within = step.gather == Gather::UP ? other >= limit : other <= limit;
        if (within && !(lanes >> other & 1))
            throw Fault{"a shuffle reads a lane that takes no part"};
        warp.registers[step.results[0]][lane] = offered[within ? other : own];
        warp.registers[step.results[1]][lane] = within;
    }
}

/* Gives the lanes that go on. The others wait for members that are still to come. */
Lanes exchange(const Step &step, unsigned at, Warp &warp, Lanes lanes)
{
    const Lanes alive = warp.running | warp.at_exchange | warp.at_barrier;
    Lanes here = lanes, passed = 0;
    FOR_EACH_LANE (lane, warp.at_exchange)
        here |= Lanes{warp.next[lane] == at} << lane;
    FOR_EACH_LANE (lane, here) {
        const Lanes members = warp.registers[step.base][lane] & alive;
        if (!(members >> lane & 1))
            throw Fault{"a lane is not in its own mask"};
        if (passed >> lane & 1 || members & ~here)
            continue;
        passed |= members;
        if (step.gather >= Gather::BALLOT) {
            const Lanes ayes = lanes_where(warp, step.sources[0]) & members;
            FOR_EACH_LANE (member, members)
                warp.registers[step.results[0]][member] =
                    step.gather == Gather::BALLOT
                        ? ayes
                        : outcome_of_vote(step.gather, std::popcount(ayes), std::popcount(members));
        } else if (step.gather != Gather::NOTHING) {
            shuffle(step, warp, members);
        }
    }
    warp.running = (warp.running & ~here) | passed;
    warp.at_exchange = (warp.at_exchange | here) & ~passed;
    return passed;
}

void send(Warp &warp, Lanes lanes, unsigned step)
{
    FOR_EACH_LANE (lane, lanes)
        warp.next[lane] = step;
}

/* Runs `together` from `at`, until they part, stop, or reach the step at which others stand. */
void run_stretch(Program &program, Kernel &kernel, Warp &warp, Lanes together, unsigned &at,
                 unsigned others, long &steps)
{
    while (at < others) {
        Step &step = kernel.steps[at];
        const Lanes lanes = step.guard == NONE ? together
                                               : together & (lanes_where(warp, step.guard) ^
                                                             (step.guard_negated ? WHOLE_WARP : 0));
        if (++steps > MOST_STEPS)
            throw Fault{"the kernel does not end"};
        step.reached = true;
        if (!lanes) {
        } else if (step.action == Action::COMPUTE) {
            compute(step, warp, lanes);
        } else if (step.action <= Action::ATOMIC) {
            access_memory(program, step, warp, lanes);
        } else if (step.action == Action::ACTIVE) {
            FOR_EACH_LANE (lane, lanes)
                warp.registers[step.results[0]][lane] = lanes;
        } else if (step.action == Action::TRAP) {
            throw Fault{"the kernel traps"};
        } else if (step.action == Action::BRANCH && lanes == together) {
            at = step.offset;
            continue;
        } else {
            send(warp, together, at + 1);
            if (step.action == Action::BRANCH) {
                send(warp, lanes, step.offset);
            } else if (step.action == Action::EXCHANGE) {
                send(warp, lanes, at);
                send(warp, exchange(step, at, warp, lanes), at + 1);
            } else {
                warp.running &= ~lanes;
                warp.at_barrier |= step.action == Action::BARRIER ? lanes : 0;
                /* Those who wait for lanes that have just ended try again. */
                warp.running |= std::exchange(warp.at_exchange, 0);
            }
            return;
        }
        at++;
    }
    send(warp, together, at);
}

/* Until every lane has ended or stands at a barrier. */
void run_warp(Program &program, Kernel &kernel, Warp &warp)
{
    unsigned at = 0;
    try {
        for (long steps = 0; warp.running;) {
            unsigned others = UINT_MAX;
            Lanes together = 0;
            at = UINT_MAX;
            FOR_EACH_LANE (lane, warp.running)
                at = std::min(at, warp.next[lane]);
            FOR_EACH_LANE (lane, warp.running)
                if (warp.next[lane] == at)
                    together |= Lanes{1} << lane;
                else
                    others = std::min(others, warp.next[lane]);
            run_stretch(program, kernel, warp, together, at, others, steps);
        }
        if (warp.at_exchange) {
            at = warp.next[std::countr_zero(warp.at_exchange)];
            throw Fault{"some lanes of the mask never come"};
        }
    } catch (const Fault &fault) {
        throw Fault{"line " + std::to_string(kernel.steps[at].line) + ": " + fault.message};
    }
}

/* False once every thread has ended. */
bool pass_barrier(const Kernel &kernel, std::vector<Warp> &warps)
{
    const Step *barrier = nullptr;
    unsigned ayes = 0, voters = 0;
    for (const Warp &warp : warps)
        FOR_EACH_LANE (lane, warp.at_barrier) {
            const Step *own = &kernel.steps[warp.next[lane] - 1];
            if (barrier && barrier != own)
                throw Fault{"line " + std::to_string(own->line) + ": threads wait at two barriers"};
            barrier = own;
            ayes += warp.registers[own->sources[0]][lane] & 1;
            voters++;
        }
    for (Warp &warp : warps) {
        warp.running = std::exchange(warp.at_barrier, 0);
        if (warp.running)
            warp.registers[barrier->results[0]].fill(
                outcome_of_vote(barrier->gather, ayes, voters));
    }
    return barrier;
}

unsigned in_order(unsigned index, unsigned count)
{
    return stand_in.backwards ? count - 1 - index : index;
}

void run_block(Program &program, Kernel &kernel, std::vector<Warp> &warps, unsigned block)
{
    for (const unsigned index : kernel.shared)
        std::ranges::fill(program.variables[index].data, -1);
    for (unsigned i = 0; i < warps.size(); i++) {
        Warp &warp = warps[in_order(i, warps.size())];
        for (unsigned lane = 0; lane < WARP; lane++)
            warp.registers[THREAD][lane] = warp.first_thread + lane;
        warp.registers[BLOCK].fill(block);
        warp.next.fill(0);
        warp.running = WHOLE_WARP;
        run_warp(program, kernel, warp);
    }
    while (pass_barrier(kernel, warps))
        for (unsigned i = 0; i < warps.size(); i++)
            run_warp(program, kernel, warps[in_order(i, warps.size())]);
}

} // namespace

void run_kernel(Program &program, Kernel &kernel, unsigned blocks, unsigned threads)
{
    /* Without barriers a warp ends before the next begins, so one set of registers serves all. */
    static std::vector<std::array<Bits, WARP>> registers;
    const size_t stride = kernel.has_barrier ? kernel.registers : 0;
    std::vector<Warp> warps(threads / WARP);
    if (threads > kernel.most_threads)
        throw Fault{"its blocks are larger than it allows"};
    registers.resize(std::max(registers.size(), kernel.registers + stride * warps.size()));
    for (unsigned i = 0; i < warps.size(); i++) {
        auto *own = &registers[i * stride];
        warps[i].registers = own;
        warps[i].first_thread = i * WARP;
        own[NONE].fill(0);
        own[THREADS].fill(threads);
        own[BLOCKS].fill(blocks);
        for (unsigned lane = 0; lane < WARP; lane++)
            own[LANE][lane] = lane;
        for (const auto &[value, holder] : kernel.constants)
            own[holder].fill(value);
    }
    for (unsigned block = 0; block < blocks; block++)
        run_block(program, kernel, warps, in_order(block, blocks));
}

} // namespace ptx

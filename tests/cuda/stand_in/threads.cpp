/* The threads of a block, as fibres that change only at barriers and shuffles.
 *
 * Each warp runs as far ahead of the others as it may, so a missing barrier gives a wrong result.
 * A fibre whose thread ends takes up the next one, so a kernel without barriers is a plain loop. */
#include "tests/cuda/stand_in/internal.h"

#include <sanitizer/common_interface_defs.h>
#include <sys/mman.h>
#include <ucontext.h>

dim3 threadIdx, blockIdx, blockDim, gridDim;
void (*kernel_runner)(unsigned blocks, unsigned threads, const KernelCall &call);

namespace
{

constexpr unsigned WARP = 32, MOST_THREADS = 1024;
constexpr size_t STACK_BYTES = 128 << 10;

enum State { UNSTARTED, READY, AT_SHUFFLE, AT_BARRIER, ENDED };

struct Fibre {
    void *registers[5];
    const void *stack;
    size_t stack_bytes;
};

struct Thread {
    State state;
    Fibre *fibre;
    uint64_t offered;
};

Fibre scheduler, fibres[MOST_THREADS];
Fibre *running;
unsigned fibres_taken, ended;
Thread threads[MOST_THREADS];
uint64_t exchanged[WARP];
const std::function<void()> *kernel;

/* swapcontext would make two system calls each time, so it only starts a fibre. */
[[gnu::noinline, gnu::no_sanitize_address]] void jump(Fibre *target, ucontext_t *start)
{
    if (start)
        setcontext(start);
    __builtin_longjmp(target->registers, 1);
}

void arrive([[maybe_unused]] void *fake_stack, [[maybe_unused]] Fibre *origin)
{
#ifdef __SANITIZE_ADDRESS__
    __sanitizer_finish_switch_fiber(fake_stack, origin ? &origin->stack : nullptr,
                                    origin ? &origin->stack_bytes : nullptr);
#endif
}

[[gnu::noinline, gnu::no_sanitize_address]] void change(Fibre *from, Fibre *to,
                                                        ucontext_t *start = nullptr)
{
    /* Through a pointer, or the compiler sees that it never returns and unpoisons the stack. */
    static void (*volatile leave)(Fibre *, ucontext_t *) = jump;
    void *fake_stack = nullptr;
#ifdef __SANITIZE_ADDRESS__
    __sanitizer_start_switch_fiber(&fake_stack, to->stack, to->stack_bytes);
#endif
    if (!__builtin_setjmp(from->registers))
        leave(to, start);
    arrive(fake_stack, nullptr);
}

unsigned in_order(unsigned index, unsigned count)
{
    return stand_in.backwards ? count - 1 - index : index;
}

void fibre_main()
{
    arrive(nullptr, &scheduler);
    for (;;) {
        while (threadIdx.x < blockDim.x && threads[threadIdx.x].state == UNSTARTED) {
            (*kernel)();
            threads[threadIdx.x].state = ENDED;
            ended++;
            threadIdx.x += stand_in.backwards ? -1 : 1;
        }
        change(running, &scheduler);
    }
}

void resume(unsigned index)
{
    threadIdx.x = index;
    running = threads[index].state == UNSTARTED ? &fibres[fibres_taken++] : threads[index].fibre;
    if (running->stack) {
        change(&scheduler, running);
        return;
    }
    static ucontext_t start;
    getcontext(&start);
    start.uc_stack.ss_sp = mmap(nullptr, STACK_BYTES, PROT_READ | PROT_WRITE,
                                MAP_PRIVATE | MAP_ANONYMOUS | MAP_STACK, -1, 0);
    REQUIRE(start.uc_stack.ss_sp != MAP_FAILED);
    running->stack = start.uc_stack.ss_sp;
    running->stack_bytes = start.uc_stack.ss_size = STACK_BYTES;
    makecontext(&start, fibre_main, 0);
    change(&scheduler, running, &start);
}

void suspend(State state)
{
    threads[threadIdx.x].state = state;
    threads[threadIdx.x].fibre = running;
    change(running, &scheduler);
}

/* Until every lane has ended or stands at a barrier. */
void run_warp(unsigned first)
{
    Thread *lanes = threads + first;
    for (;;) {
        unsigned shuffling = 0;
        for (unsigned i = 0; i < WARP; i++) {
            const unsigned lane = in_order(i, WARP);
            if (lanes[lane].state <= READY)
                resume(first + lane);
            shuffling += lanes[lane].state == AT_SHUFFLE;
        }
        if (shuffling == 0)
            return;
        REQUIRE(shuffling == WARP);
        for (unsigned lane = 0; lane < WARP; lane++) {
            exchanged[lane] = lanes[lane].offered;
            lanes[lane].state = READY;
        }
    }
}

void run_block()
{
    const unsigned warps = blockDim.x / WARP;
    fibres_taken = ended = 0;
    for (State state = UNSTARTED; ended == 0; state = READY) {
        for (unsigned i = 0; i < blockDim.x; i++)
            threads[i].state = state;
        for (unsigned i = 0; i < warps && ended < blockDim.x; i++)
            run_warp(in_order(i, warps) * WARP);
    }
    /* Every thread must reach every barrier. */
    REQUIRE(ended == blockDim.x);
}

} // namespace

void __syncthreads() // NOLINT(bugprone-reserved-identifier)
{
    suspend(AT_BARRIER);
}

const uint64_t *stand_in_exchange(unsigned mask, uint64_t bits)
{
    REQUIRE(mask == 0xFFFFFFFFU);
    threads[threadIdx.x].offered = bits;
    suspend(AT_SHUFFLE);
    return exchanged;
}

unsigned __ballot_sync(unsigned mask, int vote) // NOLINT(bugprone-reserved-identifier)
{
    const uint64_t *votes = stand_in_exchange(mask, vote != 0);
    unsigned ballot = 0;
    for (unsigned lane = 0; lane < WARP; lane++)
        ballot |= votes[lane] << lane;
    return ballot;
}

void run_grid(unsigned blocks, unsigned block_threads, const KernelCall &call)
{
    REQUIRE(block_threads % WARP == 0);
    if (kernel_runner)
        return kernel_runner(blocks, block_threads, call);
    kernel = &call.thread;
    gridDim = dim3(blocks);
    blockDim = dim3(block_threads);
    threadIdx = dim3(0, 0, 0);
    for (unsigned block = 0; block < blocks; block++) {
        blockIdx = dim3(in_order(block, blocks), 0, 0);
        run_block();
    }
}

/* Kernels that check the translator: each asks for what the back end may come to use, and knows the
 * answer. Only nvcc compiles this file. */
#include <cuda_fp16.h>

__device__ int failed_line, checks, tally;
__device__ unsigned long long long_tally;
__constant__ short primes[] = {2, 3, 5, 7, 11, 13, 17, -19};

#define PROBE extern "C" __global__ void
#define EXPECT(truth) (atomicAdd(&checks, 1), (truth) ? 0 : atomicCAS(&failed_line, 0, __LINE__))
#define EXPECT_NEAR(value, wanted, error) EXPECT(fabs((value) / (wanted)-1) < (error))

/* The value, in a way that the compiler cannot see through. */
template <typename Type> static __device__ __noinline__ Type hidden(Type value)
{
    const volatile Type copy = value;
    return copy;
}

PROBE integers()
{
    const unsigned word = hidden(0x12345678U);
    EXPECT(hidden(-7) / hidden(2) == -3 && hidden(-7) % hidden(2) == -1);
    EXPECT(hidden(-7LL << 33) / hidden(4LL) == -7LL << 31 && hidden(-9) >> hidden(1) == -5);
    EXPECT(__mulhi(hidden(-3), 1 << 30) == -1 && __umul64hi(hidden(3ULL << 62), 6) == 4);
    EXPECT(__popc(word) == 13 && __clz(word) == 3 && __ffs(word) == 4);
    EXPECT(__brev(word) == 0x1E6A2C48 && __byte_perm(word, 0xAB, 0x0413) == 0x78AB5612);
    EXPECT(__funnelshift_l(word, 1, hidden(8)) == 0x112 && __sad(hidden(-2), 5, 1) == 8);
    EXPECT(hidden<signed char>(-3) * hidden<unsigned short>(65535) == -196605);
    EXPECT(abs(hidden(-4)) == 4 && min(hidden(-1), 1) == -1 && min(hidden(~0U), 1U) == 1);
    EXPECT(primes[hidden(7)] == -19 && (static_cast<int>(word) << 17 >> 27) == -11);
}

PROBE floats()
{
    const float third = hidden(1.0F) / 3;
    EXPECT(__fdiv_rd(1, hidden(3.0F)) < third && __fadd_ru(third, 1e-20F) > third);
    EXPECT(rintf(hidden(2.5F)) == 2 && roundf(hidden(-2.5F)) == -3 && ceilf(third) == 1);
    EXPECT(__float2int_rd(-third) == -1 && __float2int_rz(hidden(3e9F)) == 0x7FFFFFFF);
    EXPECT(__float2uint_rn(hidden(-5.0F)) == 0 && __uint2float_rz(hidden(~0U)) < 0x1p32F);
    EXPECT(fmaxf(hidden(NAN), 2) == 2 && !(hidden(NAN) >= 0) && __saturatef(hidden(7.0F)) == 1);
    EXPECT(copysignf(2, -third) == -2 && fmaf(third, 3, -1) == 0x1p-25F);
    EXPECT_NEAR(expf(hidden(1.5F)), 4.48168907, 1e-6);
    EXPECT_NEAR(logf(hidden(10.0F)), 2.30258509, 1e-6);
    EXPECT_NEAR(powf(hidden(2.0F), hidden(2.2F)), 4.59479342, 1e-6);
    EXPECT_NEAR(atan2f(hidden(1.0F), -2), 2.67794504, 1e-6);
    EXPECT_NEAR(sinf(hidden(1e6F)), -0.349993502, 1e-6);
    EXPECT_NEAR(tanhf(hidden(1.0F)) + __cosf(hidden(0.0F)), 1.76159416, 1e-6);
}

PROBE doubles()
{
    EXPECT(hidden(1.0) + 0x1p-52 > 1 && static_cast<float>(hidden(1 + 0x1p-30)) == 1);
    EXPECT(llrint(hidden(-1e15 - 0.75)) == -1000000000000001 && hidden(~0ULL) * 1.0 == 0x1p64);
    EXPECT_NEAR(sqrt(hidden(2.0)) * rsqrt(hidden(8.0)), 0.5, 1e-15);
    EXPECT_NEAR(exp(hidden(1.0)), 2.718281828459045, 1e-15);
    EXPECT_NEAR(log(hidden(10.0)), 2.302585092994046, 1e-15);
    EXPECT_NEAR(pow(hidden(2.0), hidden(0.5)), 1.4142135623730951, 1e-15);
    EXPECT_NEAR(sin(hidden(1e22)), -0.8522008497671888, 1e-15);
}

PROBE halves()
{
    const __half tenth = __float2half(hidden(0.1F));
    const __half2 pair = __floats2half2_rn(hidden(1.5F), hidden(-2.0F));
    EXPECT(__half_as_ushort(tenth) == 0x2E66 && __half2float(tenth) == 0x1.998p-4F);
    EXPECT(__half_as_ushort(__float2half(hidden(0x3p-25F))) == 2);
    EXPECT(__hisinf(__float2half(hidden(65520.0F))) && __hlt(tenth, __hadd(tenth, tenth)));
    EXPECT(__half_as_ushort(__float2half_ru(hidden(0.1F))) == 0x2E67);
    EXPECT(__low2float(__hfma2(pair, pair, pair)) == 3.75F);
    EXPECT(__high2float(__hmul2(pair, pair)) == 4 && __half2int_rn(__high2half(pair)) == -2);
}

PROBE warps()
{
    const int lane = threadIdx.x % 32;
    EXPECT(__shfl_xor_sync(~0U, lane, 5) == (lane ^ 5) && __shfl_sync(~0U, 0.5 * lane, 3) == 1.5);
    EXPECT(__shfl_up_sync(~0U, lane, 2) == (lane < 2 ? lane : lane - 2));
    EXPECT(__shfl_down_sync(~0U, lane, 3, 8) == (lane % 8 > 4 ? lane : lane + 3));
    EXPECT(__ballot_sync(~0U, lane % 4 == 1) == 0x22222222);
    EXPECT(__any_sync(~0U, lane == 9) && !__all_sync(~0U, lane != 9));
    if (lane % 2)
        EXPECT(__shfl_xor_sync(0xAAAAAAAA, lane, 2) == (lane ^ 2));
    int steps = 0;
    for (int rest = lane + 1; rest > 1; steps++)
        rest = rest % 2 ? 3 * rest + 1 : rest / 2;
    __syncwarp();
    EXPECT(__shfl_sync(~0U, steps, 26) == 111);
    EXPECT(__syncthreads_count(lane < 3) == 6 && __syncthreads_or(threadIdx.x == 40));
}

PROBE memories()
{
    __shared__ float4 quads[64];
    __shared__ int most;
    int own[9];
    for (int i = 0; i < hidden(9); i++)
        own[i] = i * threadIdx.x;
    quads[threadIdx.x] = make_float4(1, 2, 3, threadIdx.x);
    most = -100;
    __syncthreads();
    atomicMax(&most, threadIdx.x - 70);
    atomicOr(&tally, 1 << threadIdx.x % 8);
    atomicAdd(&long_tally, 1ULL << 32);
    __syncthreads();
    EXPECT(own[hidden(8)] == 8 * threadIdx.x && *hidden(own + 2) == 2 * threadIdx.x);
    EXPECT(hidden(quads)[63 - threadIdx.x].w == 63 - threadIdx.x);
    EXPECT(most == -7 && tally == 255 && long_tally == 64ULL << 32);
}

/* Each of the rest must be stopped. */

PROBE misaligned()
{
    __shared__ float2 pairs[2];
    *reinterpret_cast<float2 *>(hidden(&pairs[0].y)) = make_float2(1, 2);
}

PROBE beyond_shared()
{
    __shared__ volatile int values[63];
    values[threadIdx.x] = 1;
}

PROBE beyond_device()
{
    *hidden(reinterpret_cast<int *>(1ULL << 40)) = 1;
}

PROBE lacking_lanes()
{
    if (threadIdx.x % 2)
        tally = __shfl_xor_sync(~0U, threadIdx.x, 2);
    __syncthreads();
}

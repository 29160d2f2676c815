/* What PTX's arithmetic does in one lane. It must be harmless for any bits, since idle lanes take
 * part. An approximate instruction gives the exact result here. */
#include "tests/cuda/ptx/program.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>

namespace ptx
{
namespace
{

/* It is computed in double precision, and rounded once, in the current mode. */
struct Half {
    uint16_t bits;

    Half(double value)
    {
        const double size = std::fabs(value);
        const int exponent = std::clamp(std::ilogb(size), -14, 16);
        const double units = std::fabs(std::nearbyint(std::ldexp(value, 10 - exponent)));
        const double code = std::min(units + 1024.0 * (exponent + 14), double{0x7C00});
        bits = std::isnan(value) ? 0x7FFF : std::signbit(value) << 15 | static_cast<int>(code);
    }

    operator double() const
    {
        const int exponent = bits >> 10 & 31, fraction = bits & 1023;
        const double size = exponent == 31 ? (fraction ? NAN : INFINITY)
                            : exponent     ? std::ldexp(1024 + fraction, exponent - 25)
                                           : std::ldexp(fraction, -24);
        return bits >> 15 ? -size : size;
    }
};

template <typename T> constexpr unsigned width = 8 * sizeof(T);
template <typename T>
using Word = std::conditional_t<width<T> == 64, uint64_t,
                                std::conditional_t<width<T> == 32, uint32_t, uint16_t>>;
template <typename T> using Wide = std::conditional_t<std::is_signed_v<T>, __int128, __uint128_t>;

template <typename T> T as(Bits bits)
{
    if constexpr (std::is_integral_v<T>)
        return static_cast<T>(bits);
    else
        return std::bit_cast<T>(static_cast<Word<T>>(bits));
}

template <typename T> Bits bits_of(T value)
{
    if constexpr (std::is_integral_v<T>)
        return static_cast<Bits>(value);
    else
        return std::bit_cast<Word<T>>(value);
}

/* Halves compute as doubles. */
template <typename T> auto value_of(Bits bits)
{
    return +as<T>(bits);
}

template <typename T, typename Lambda>
void each_lane(unsigned count, Bits *result, const Bits *a, const Bits *b, const Bits *c,
               const Bits *d)
{
#pragma GCC unroll 4
    for (size_t i = 0; i < count; i++)
        result[i] = Lambda{}.template operator()<T>(a[i], b[i], c[i], d[i]);
}

template <typename T> bool is(Type type)
{
    return type.bits == width<T> && type.kind == (!std::is_integral_v<T> ? 'f'
                                                  : std::is_signed_v<T>  ? 's'
                                                                         : 'u');
}

template <typename Lambda, typename... Types> Operation choose(Type type)
{
    Operation found = nullptr;
    ((found = is<Types>(type) ? each_lane<Types, Lambda> : found), ...);
    return found;
}

template <typename Lambda> Operation any_integer(Type type)
{
    return type.kind == 'f' ? nullptr : each_lane<Bits, Lambda>;
}

/* In an expression, a, b and c are the operands in the type T, and A to D are their bits. */
#define LANE(expression)                                                                           \
    decltype([]<typename T>([[maybe_unused]] Bits A, [[maybe_unused]] Bits B,                      \
                            [[maybe_unused]] Bits C, [[maybe_unused]] Bits D) {                    \
        [[maybe_unused]] const auto a = value_of<T>(A), b = value_of<T>(B), c = value_of<T>(C);    \
        return bits_of(expression);                                                                \
    })
/* The low bits of these results depend on the low bits of the operands alone. */
#define WRAPPING(expression) any_integer<LANE(expression)>
#define WORDS(expression) choose<LANE(expression), uint32_t, uint64_t>
#define INTEGERS(expression)                                                                       \
    choose<LANE(expression), int16_t, uint16_t, int32_t, uint32_t, int64_t, uint64_t>
#define ALL_INTEGERS(expression)                                                                   \
    choose<LANE(expression), int8_t, uint8_t, int16_t, uint16_t, int32_t, uint32_t, int64_t,       \
           uint64_t>
#define FLOATS_TO_BITS(expression) choose<LANE(expression), Half, float, double>
#define FLOATS(expression) FLOATS_TO_BITS(static_cast<T>(expression))

/* `table` has a bit each for less, equal, greater and unordered. */
template <typename T> Bits compare(T a, T b, Bits table)
{
    return table >> (3 - 3 * (a < b) - 2 * (a == b) - (a > b)) & 1;
}

template <typename T> T saturated(double value)
{
    using Limits = std::numeric_limits<T>;
    return std::isnan(value)                             ? 0
           : value >= static_cast<double>(Limits::max()) ? Limits::max()
           : value <= static_cast<double>(Limits::min()) ? Limits::min()
                                                         : static_cast<T>(value);
}

Bits low_bits(Bits count)
{
    return count >= 64 ? ~Bits{0} : (Bits{1} << count) - 1;
}

template <typename T> Bits shifted_right(T value, uint32_t count)
{
    return count < width<T> ? value >> count : value >> (width<T> - 1) >> 1;
}

template <typename T> Bits extracted(T value, uint8_t start, uint8_t length)
{
    const Bits field = shifted_right(value, start) & low_bits(length);
    const bool negative =
        std::is_signed_v<T> && length && shifted_right(value, start + length - 1) & 1;
    return negative ? field | ~low_bits(length) : field;
}

Bits inserted(Bits field, Bits into, uint8_t start, uint8_t length)
{
    return start >= 64
               ? into
               : (into & ~(low_bits(length) << start)) | (field & low_bits(length)) << start;
}

template <typename T> T reversed(T value)
{
    T result = 0;
    for (unsigned i = 0; i < width<T>; i++)
        result = result << 1 | (value >> i & 1);
    return result;
}

template <typename T> int highest_bit(T value)
{
    const bool negative = std::is_signed_v<T> && value >> (width<T> - 1);
    return static_cast<int>(std::bit_width(static_cast<Word<T>>(negative ? ~value : value))) - 1;
}

Bits joined(Bits low, Bits high)
{
    return high << 32 | static_cast<uint32_t>(low);
}

Bits permuted(Bits bytes, Bits selectors)
{
    Bits result = 0;
    for (int i = 0; i < 4; i++, selectors >>= 4) {
        const Bits byte = bytes >> 8 * (selectors & 7) & 255;
        result |= (selectors & 8 ? 255 * (byte >> 7) : byte) << 8 * i;
    }
    return result;
}

Bits looked_up(Bits a, Bits b, Bits c, Bits table)
{
    Bits result = 0;
    for (int i = 0; i < 8; i++)
        if (table >> i & 1)
            result |= (i & 4 ? a : ~a) & (i & 2 ? b : ~b) & (i & 1 ? c : ~c);
    return result;
}

// clang-format off
const std::pair<const char *, Operation (*)(Type)> operations[] = {
    {"add", WRAPPING(A + B)},
    {"sub", WRAPPING(A - B)},
    {"mul.lo", WRAPPING(A * B)},
    {"neg", WRAPPING(-A)},
    {"and", WRAPPING(A & B)},
    {"or", WRAPPING(A | B)},
    {"xor", WRAPPING(A ^ B)},
    {"not", WRAPPING(~A)},
    {"mov", WRAPPING(A)},
    {"selp", WRAPPING(B ^ ((A ^ B) & -(C & 1)))},
    {"shl", WRAPPING(static_cast<uint32_t>(B) < 64 ? A << (B & 63) : 0)},
    {"bfi", WRAPPING(inserted(A, B, C, D))},
    {"prmt", WRAPPING(permuted(joined(A, B), C))},
    {"lop3", WRAPPING(looked_up(A, B, C, D))},
    {"shf.l.wrap", WRAPPING(joined(A, B) << (C & 31) >> 32)},
    {"shf.r.wrap", WRAPPING(joined(A, B) >> (C & 31))},
    {"shf.l.clamp", WRAPPING(joined(A, B) << std::min<uint32_t>(C, 32) >> 32)},
    {"shf.r.clamp", WRAPPING(joined(A, B) >> std::min<uint32_t>(C, 32))},
    {"mul.wide", INTEGERS(static_cast<Bits>(a) * static_cast<Bits>(b))},
    {"mul.hi", INTEGERS(static_cast<Bits>(static_cast<Wide<T>>(a) * b >> width<T>))},
    {"div", INTEGERS(b == 0 ? ~Bits{0} : std::is_signed_v<T> && b == static_cast<T>(-1) ? -A : static_cast<Bits>(a / b))},
    {"rem", INTEGERS(b == 0 ? ~Bits{0} : std::is_signed_v<T> && b == static_cast<T>(-1) ? 0 : static_cast<Bits>(a % b))},
    {"abs", INTEGERS(a > 0 ? A : -A)},
    {"min", INTEGERS(a < b ? A : B)},
    {"max", INTEGERS(a > b ? A : B)},
    {"sad", INTEGERS(C + (a < b ? B - A : A - B))},
    {"cnot", INTEGERS(a == 0)},
    {"shr", INTEGERS(shifted_right<T>(a, B))},
    {"bfe", INTEGERS(extracted<T>(a, B, C))},
    {"bfind", INTEGERS(highest_bit<T>(a))},
    {"bfind.shiftamt", INTEGERS(highest_bit<T>(a) < 0 ? ~0U : width<T> - 1 - highest_bit<T>(a))},
    {"popc", WORDS(std::popcount(a))},
    {"clz", WORDS(std::countl_zero(a))},
    {"brev", WORDS(reversed(a))},

    {"add", FLOATS(a + b)},
    {"sub", FLOATS(a - b)},
    {"mul", FLOATS(a * b)},
    {"div", FLOATS(a / b)},
    {"fma", FLOATS(std::fma(a, b, c))},
    {"neg", FLOATS(-a)},
    {"abs", FLOATS(std::fabs(a))},
    {"min", FLOATS(a == b ? (std::signbit(a) ? a : b) : a < b || std::isnan(b) ? a : b)},
    {"max", FLOATS(a == b ? (std::signbit(a) ? b : a) : a > b || std::isnan(b) ? a : b)},
    {"copysign", FLOATS(std::copysign(b, a))},
    {"rcp", FLOATS(1 / a)},
    {"sqrt", FLOATS(std::sqrt(a))},
    {"rsqrt", FLOATS(1 / std::sqrt(a))},
    {"sin", FLOATS(std::sin(a))},
    {"cos", FLOATS(std::cos(a))},
    {"tanh", FLOATS(std::tanh(a))},
    {"ex2", FLOATS(std::exp2(a))},
    {"lg2", FLOATS(std::log2(a))},
    {"testp.finite", FLOATS_TO_BITS(std::isfinite(a))},
    {"testp.infinite", FLOATS_TO_BITS(std::isinf(a))},
    {"testp.number", FLOATS_TO_BITS(!std::isnan(a))},
    {"testp.notanumber", FLOATS_TO_BITS(std::isnan(a))},

    /* These serve atomics: a is what the memory holds. */
    {"exch", WRAPPING(B)},
    {"cas", INTEGERS(a == b ? C : A)},
    {"inc", WORDS(a >= b ? 0 : a + 1)},
    {"dec", WORDS(a == 0 || a > b ? b : a - 1)},

    /* These are no instructions, but parts of them. */
    {"(compare)", INTEGERS(compare(a, b, C))},
    {"(compare)", FLOATS_TO_BITS(compare(a, b, C))},
    {"(carry)", WORDS(static_cast<Bits>((Wide<T>{a} + b + c) >> width<T>))},
    {"(borrow)", WORDS(Wide<T>{a} < Wide<T>{b} + c)},
    {"(extend)", ALL_INTEGERS(a)},
    {"(flush)", FLOATS(std::fpclassify(a) == FP_SUBNORMAL ? 0 * a : a)},
    {"(saturate)", FLOATS(a > 1 ? 1 : a > 0 ? a : 0)},
    {"(to whole)", FLOATS(std::nearbyint(a))},
    {"(to double)", FLOATS_TO_BITS(static_cast<double>(a))},
    {"(from double)", FLOATS(as<double>(A))},
    {"(from double)", ALL_INTEGERS(saturated<T>(as<double>(A)))},
    {"(from signed)", FLOATS(as<int64_t>(A))},
    {"(from unsigned)", FLOATS(A)},
};
// clang-format on

} // namespace

Operation find_operation(const std::string &name, Type type)
{
    for (const auto &[known, for_type] : operations)
        if (name == known && for_type(type))
            return for_type(type);
    return nullptr;
}

} // namespace ptx

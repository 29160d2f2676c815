#include "formats/encoding.h"

#include <stdint.h>
#include <string.h>

enum { HIGH_SURROGATE = 0xD800, LOW_SURROGATE = 0xDC00, SURROGATES = 0x400, LAST_CODE = 0x10FFFF };

static bool begins(const char *start, size_t count, const char *mark, size_t length)
{
    return count >= length && memcmp(start, mark, length) == 0;
}

WideEncoding encoding_detect(const char *start, size_t count)
{
    const bool four = count >= 4;
    if (begins(start, count, "\xFF\xFE\0\0", 4) || begins(start, count, "\0\0\xFE\xFF", 4))
        return (WideEncoding){4, !start[0]};
    if (begins(start, count, "\xFF\xFE", 2) ||
        (four && start[0] && !start[1] && start[2] && !start[3]))
        return (WideEncoding){2, false};
    if (begins(start, count, "\xFE\xFF", 2) ||
        (four && !start[0] && start[1] && !start[2] && start[3]))
        return (WideEncoding){2, true};
    return (WideEncoding){0};
}

static char *put_utf8(char *out, uint32_t code)
{
    static const uint8_t leads[] = {0, 0xC0, 0xE0, 0xF0};
    int more = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
    *out++ = (char)(leads[more] | code >> 6 * more);
    while (more-- > 0)
        *out++ = (char)(0x80 | (code >> 6 * more & 0x3F));
    return out;
}

static uint32_t unit_at(WideEncoding encoding, const char *in)
{
    uint32_t unit = 0;
    for (int i = 0; i < encoding.unit_bytes; i++)
        unit = unit << 8 | (uint8_t)in[encoding.big_endian ? i : encoding.unit_bytes - 1 - i];
    return unit;
}

bool encoding_decode_wide(WideEncoding encoding, const char **in, const char *end, char **out)
{
    while (end - *in >= encoding.unit_bytes) {
        uint32_t code = unit_at(encoding, *in);
        const bool paired = encoding.unit_bytes == 2 && code - HIGH_SURROGATE < SURROGATES;
        if (paired && end - *in < 4)
            break;
        if (paired) {
            const uint32_t low = unit_at(encoding, *in + 2) - LOW_SURROGATE;
            if (low >= SURROGATES)
                return false;
            code = 0x10000 + (code - HIGH_SURROGATE) * SURROGATES + low;
        }
        if (code > LAST_CODE || code - HIGH_SURROGATE < 2 * SURROGATES)
            return false;
        *out = put_utf8(*out, code);
        *in += paired ? 4 : encoding.unit_bytes;
    }
    return true;
}

bool encoding_is_utf8(const char *text, size_t length)
{
    for (size_t i = 0; i < length;) {
        const unsigned char lead = (unsigned char)text[i++];
        if (lead < 0x80)
            continue;
        if (lead < 0xC2 || lead > 0xF4)
            return false;
        for (int more = 1 + (lead >= 0xE0) + (lead >= 0xF0); more > 0; more--)
            if (i == length || (text[i++] & 0xC0) != 0x80)
                return false;
    }
    return true;
}

char *encoding_decode_windows_1252(const char *text, size_t length, char *out)
{
    /* Only the bytes 0x80 to 0x9F differ from Unicode's, and five of them mean nothing. */
    static const uint16_t own[] = u"€?‚ƒ„…†‡ˆ‰Š‹Œ?Ž??‘’“”•–—˜™š›œ?žŸ";
    for (size_t i = 0; i < length; i++) {
        const uint8_t byte = (uint8_t)text[i];
        out = put_utf8(out, byte >= 0x80 && byte < 0xA0 ? own[byte - 0x80] : byte);
    }
    return out;
}

/* Proves that parsing any byte in any state, and reading any field of any frame, are safe. */
#include "proof.h"

int main(void)
{
    ANY(bcid_parser, parser);
    ANY(bcid_frame, frame);
    ANY(uint8_t, byte);
    ASSUME(parser.length <= BCID_MAX_FRAME);
    bool complete = bcid_parse(&parser, byte, &frame);
    PROVE(parser.length <= BCID_MAX_FRAME, "The parser is within its buffer.");
    PROVE(IMPLIES(complete, frame.length <= BCID_MAX_PAYLOAD), "A payload fits its frame.");

    ANY(bcid_frame, any);
    ANY(uint8_t, offset);
    ANY(uint8_t, size);
    ASSUME(size <= 8 && offset + size <= BCID_MAX_PAYLOAD);
    uint64_t value = bcid_get(&any, offset, size);
    PROVE(size == 8 || !(value >> 8 * size), "A field fits its size.");
}

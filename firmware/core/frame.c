#include "frame.h"

#include <string.h>

#include "protocol.h"

enum { END = 0xC0, ESC = 0xDB, ESC_END = 0xDC, ESC_ESC = 0xDD, HEADER = 4, CRC_SIZE = 4 };

static uint32_t checksum(const uint8_t *bytes, size_t length)
{
    uint32_t crc = 0xFFFFFFFFu;
    for (size_t i = 0; i < length; i++) {
        crc ^= bytes[i];
        for (int bit = 0; bit < 8; bit++)
            crc = (crc >> 1) ^ ((crc & 1u) ? 0xEDB88320u : 0u);
    }
    return ~crc;
}

static uint64_t load(const uint8_t *bytes, size_t size)
{
    uint64_t value = 0;
    while (size--)
        value = value << 8 | bytes[size];
    return value;
}

static void store(uint8_t *bytes, uint64_t value, size_t size)
{
    for (size_t i = 0; i < size; i++, value >>= 8)
        bytes[i] = (uint8_t)value;
}

uint64_t bcid_get(const bcid_frame *frame, size_t offset, size_t size)
{
    return load(frame->payload + offset, size);
}

void bcid_put(bcid_frame *frame, uint64_t value, size_t size)
{
    store(frame->payload + frame->length, value, size);
    frame->length = (uint8_t)(frame->length + size);
}

static bool unpack(const bcid_parser *parser, bcid_frame *frame)
{
    if (parser->spoiled || parser->escaped || parser->length < BCID_FRAME_OVERHEAD)
        return false;
    const uint8_t *bytes = parser->bytes;
    size_t body = parser->length - (size_t)CRC_SIZE;
    if (bytes[0] != BCID_WIRE_VERSION || load(bytes + body, CRC_SIZE) != checksum(bytes, body))
        return false;
    frame->type = bytes[1];
    frame->sequence = (uint16_t)load(bytes + 2, 2);
    frame->length = (uint8_t)(body - HEADER);
    memcpy(frame->payload, bytes + HEADER, frame->length);
    return true;
}

static void append(bcid_parser *parser, uint8_t byte)
{
    if (parser->length < BCID_MAX_FRAME)
        parser->bytes[parser->length++] = byte;
    else
        parser->spoiled = true;
}

bool bcid_parse(bcid_parser *parser, uint8_t byte, bcid_frame *frame)
{
    if (byte == END) {
        bool valid = unpack(parser, frame);
        *parser = (bcid_parser){0};
        return valid;
    }
    if (parser->escaped) {
        parser->escaped = false;
        parser->spoiled |= byte != ESC_END && byte != ESC_ESC;
        append(parser, byte == ESC_END ? END : ESC);
    } else if (byte == ESC) {
        parser->escaped = true;
    } else {
        append(parser, byte);
    }
    return false;
}

size_t bcid_encode(const bcid_frame *frame, uint8_t out[BCID_MAX_ENCODED])
{
    uint8_t bytes[BCID_MAX_FRAME] = {BCID_WIRE_VERSION, frame->type};
    size_t body = (size_t)HEADER + frame->length;
    store(bytes + 2, frame->sequence, 2);
    memcpy(bytes + HEADER, frame->payload, frame->length);
    store(bytes + body, checksum(bytes, body), CRC_SIZE);

    size_t length = 0;
    out[length++] = END; /* A leading delimiter ends any junk that came before. */
    for (size_t i = 0; i < body + CRC_SIZE; i++) {
        if (bytes[i] == END || bytes[i] == ESC) {
            out[length++] = ESC;
            out[length++] = bytes[i] == END ? ESC_END : ESC_ESC;
        } else {
            out[length++] = bytes[i];
        }
    }
    out[length++] = END;
    return length;
}

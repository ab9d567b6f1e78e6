/* SLIP frames with a version, a sequence number and a CRC-32. */
#ifndef BCID_FRAME_H
#define BCID_FRAME_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define BCID_MAX_PAYLOAD 40
#define BCID_FRAME_OVERHEAD 8 /* version, type, sequence, CRC */
#define BCID_MAX_FRAME (BCID_MAX_PAYLOAD + BCID_FRAME_OVERHEAD)
#define BCID_MAX_ENCODED (2 * BCID_MAX_FRAME + 2)

typedef struct {
    uint8_t type;
    uint16_t sequence;
    uint8_t length;
    uint8_t payload[BCID_MAX_PAYLOAD];
} bcid_frame;

typedef struct {
    uint8_t bytes[BCID_MAX_FRAME];
    uint8_t length;
    bool escaped;
    bool spoiled; /* The frame is too long or badly escaped, and will be dropped. */
} bcid_parser;

/* Parse one byte. Return true, and fill in `frame`, if it completes a valid frame. */
bool bcid_parse(bcid_parser *parser, uint8_t byte, bcid_frame *frame);
size_t bcid_encode(const bcid_frame *frame, uint8_t out[BCID_MAX_ENCODED]);

/* Read or append a little-endian field of a payload. */
uint64_t bcid_get(const bcid_frame *frame, size_t offset, size_t size);
void bcid_put(bcid_frame *frame, uint64_t value, size_t size);

#endif

#include <string.h>

#include "harness.h"

static bcid_frame found;

static unsigned count_frames(const void *data, size_t length)
{
    unsigned frames = 0;
    for (size_t i = 0; i < length; i++)
        frames += bcid_parse(&rig.parser, ((const uint8_t *)data)[i], &found);
    return frames;
}

TEST(a_frame_has_the_documented_bytes)
{
    uint8_t bytes[BCID_MAX_ENCODED];
    size_t length = bcid_encode(&(bcid_frame){.type = BCID_MSG_DISARM, .sequence = 0xC0}, bytes);
    CHECK(length == 11 && !memcmp(bytes, "\xC0\x01\x04\xDB\xDC\x00\xEB\xC7\x0B\x55\xC0", length));
}

TEST(the_longest_frame_of_delimiters_survives)
{
    bcid_frame frame = {.type = 0xDB, .sequence = 0xC0DB, .length = BCID_MAX_PAYLOAD};
    uint8_t bytes[BCID_MAX_ENCODED];
    memset(frame.payload, 0xC0, sizeof frame.payload);
    CHECK(count_frames(bytes, bcid_encode(&frame, bytes)) == 1);
    CHECK(found.type == frame.type && found.sequence == frame.sequence);
    CHECK(found.length == frame.length && !memcmp(found.payload, frame.payload, frame.length));
}

TEST(every_flipped_bit_is_noticed)
{
    bcid_frame frame = pulse_frame(0xC0DBC0DB, 1000);
    uint8_t bytes[BCID_MAX_ENCODED];
    size_t length = bcid_encode(&frame, bytes);
    for (size_t bit = 8; bit < 8 * length; bit++) {
        bytes[bit / 8] ^= (uint8_t)(1 << bit % 8);
        CHECK(count_frames(bytes, length) == 0);
        bytes[bit / 8] ^= (uint8_t)(1 << bit % 8);
        count_frames("\0\xC0", 2);
    }
}

TEST(the_frame_after_junk_or_a_cut_frame_is_found)
{
    const char junk[] = "rst:0x1 (POWERON_RESET),boot:0x13 (SPI_FAST_FLASH_BOOT)\r\nAT+GCAP\r\xDB";
    bcid_frame frame = drive_frame(30, 200);
    uint8_t bytes[BCID_MAX_ENCODED];
    size_t length = bcid_encode(&frame, bytes);
    for (size_t cut = 0; cut < length - 1; cut++) {
        CHECK(count_frames(junk, sizeof junk - 1) + count_frames(bytes, length) == 1);
        CHECK(count_frames(bytes, cut) + count_frames(bytes, length) == 1);
    }
}

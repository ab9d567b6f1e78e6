/* A libFuzzer target that feeds any bytes to the parser, and any frames to the commands. */
#include <assert.h>
#include <string.h>

#include "controller.h"

#define NEVER 255, 255, 255, 255, 255, 255, 255, 255
#define OPENING 3 /* The first three commands below arm the core. */

static const bcid_frame VALID[] = {
    {.type = BCID_MSG_HELLO},
    {.type = BCID_MSG_CONFIGURE, .length = 14, {112, 23, 160, 15, 232, 3, 16, 39, 232, 3, 0, 0, 9}},
    {.type = BCID_MSG_ARM, .length = 12, {NEVER}},
    {.type = BCID_MSG_DRIVE, .length = 12, {NEVER, 184, 11, 250}},
    {.type = BCID_MSG_PULSE, .length = 20, {NEVER, [16] = 232, 3}},
    {.type = BCID_MSG_CLEAR, .length = 8, {NEVER}},
    {.type = BCID_MSG_PING, .length = 9},
    {.type = BCID_MSG_DISARM},
};

/* One fuzzed step: the command to send, how to damage it, and the tick that follows. */
typedef struct {
    uint8_t command, skip, where, flip, elapsed, edges;
} step;

static void discard(void *context, const uint8_t *bytes, size_t length)
{
    (void)context, (void)bytes;
    assert(length <= BCID_MAX_ENCODED);
}

static void ignore(void *context, bool high) { (void)context, (void)high; }

/* Check that a frame is parsed unchanged, whatever junk came before it. */
static void parse_after_junk(const uint8_t *data, size_t size)
{
    bcid_parser parser = {0};
    bcid_frame found, frame = {.length = (uint8_t)(size % (BCID_MAX_PAYLOAD + 1))};
    for (size_t i = 0; i < size; i++)
        if (bcid_parse(&parser, data[i], &found))
            assert(found.length <= BCID_MAX_PAYLOAD);
    memcpy(frame.payload, data, frame.length);
    uint8_t bytes[BCID_MAX_ENCODED];
    size_t length = bcid_encode(&frame, bytes);
    for (size_t i = 0; i + 1 < length; i++)
        bcid_parse(&parser, bytes[i], &found);
    assert(bcid_parse(&parser, bytes[length - 1], &found));
    assert(found.length == frame.length && !memcmp(found.payload, frame.payload, frame.length));
}

static void check_outputs(const bcid_controller *core)
{
    assert(bcid_duty(core) >= 0 && bcid_duty(core) <= core->ceiling.max_duty);
    assert(core->motor.setpoint_mrpm <= core->ceiling.max_mrpm);
    assert(core->stimulator.count <= core->ceiling.max_pulses);
    assert(core->allowance.spent_pulses <= core->ceiling.max_pulses);
    assert(core->state == BCID_ARMED || !(core->motor.target_mrpm || core->stimulator.pending));
    assert(core->state != BCID_FAULTED || !(bcid_power(core) || bcid_trigger(core)));
}

static void send(bcid_controller *core, step next, uint16_t *sequence)
{
    bcid_frame frame = VALID[next.command % (sizeof VALID / sizeof *VALID)];
    frame.sequence = *sequence = (uint16_t)(*sequence + 1 + (int8_t)next.skip * next.skip);
    if (next.where < BCID_MAX_PAYLOAD)
        frame.payload[next.where] ^= next.flip;
    else if (next.where == BCID_MAX_PAYLOAD)
        frame.length = next.flip % (BCID_MAX_PAYLOAD + 1);
    uint8_t bytes[BCID_MAX_ENCODED];
    bcid_receive(core, bytes, bcid_encode(&frame, bytes), core->now_us);
    check_outputs(core);
}

/* A fuzzer cannot guess a CRC, so here its input damages commands before they are framed. */
static void run_commands(const uint8_t *data, size_t size)
{
    bcid_bounds ceiling = BCID_DEFAULT_CEILING;
    ceiling.edges_per_turn = size % 2 ? 60 : 0;
    ceiling.quadrature = size % 4 == 1;
    bcid_controller core;
    bcid_init(&core, &ceiling, &(bcid_platform){.write = discard, .set_trigger = ignore}, NULL);
    bcid_inputs inputs = {0};
    uint16_t sequence = 0;
    for (uint8_t command = 0; command < OPENING; command++)
        send(&core, (step){.command = command}, &sequence);
    assert(core.state == BCID_ARMED);
    for (step next; size >= sizeof next; data += sizeof next, size -= sizeof next) {
        memcpy(&next, data, sizeof next);
        send(&core, next, &sequence);
        inputs = (bcid_inputs){next.edges == 255, inputs.edges + (uint32_t)(int8_t)next.edges};
        bcid_tick(&core, inputs, core.now_us + next.elapsed * 200u);
        check_outputs(&core);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    parse_after_junk(data, size);
    run_commands(data, size);
    return 0;
}

#include "harness.h"

#include <stdio.h>
#include <stdlib.h>

#define VALID_US 50000u
#define MAX_TESTS 100

test_rig rig;

static struct {
    const char *name;
    void (*run)(void);
} tests[MAX_TESTS];
static unsigned test_count, failures;

void add_test(const char *name, void (*test)(void))
{
    if (test_count == MAX_TESTS)
        abort();
    tests[test_count].name = name;
    tests[test_count++].run = test;
}

void check(bool holds, const char *text, const char *file, int line)
{
    if (!holds) {
        printf("%s:%d: %s\n", file, line, text);
        failures++;
    }
}

static void hear(void *context, const uint8_t *bytes, size_t length)
{
    (void)context;
    bcid_frame frame;
    for (size_t i = 0; i < length; i++) {
        if (!bcid_parse(&rig.parser, bytes[i], &frame))
            continue;
        rig.replies++;
        if (frame.type == BCID_MSG_ACK)
            rig.acked = frame;
        else if (frame.type == BCID_MSG_PULSED)
            rig.pulsed = frame;
    }
}

static void set_trigger(void *context, bool high)
{
    (void)context;
    rig.rises += high;
    *(high ? &rig.rose_us : &rig.fell_us) = rig.now_us;
    rig.replies_at_edge = rig.replies;
}

static void start(bcid_bounds ceiling, const bcid_retained *kept)
{
    bcid_platform platform = {hear, set_trigger, NULL, BOOT_ID, BCID_RESET_EXTERNAL};
    bcid_init(&rig.core, &ceiling, &platform, kept);
    plain(BCID_MSG_HELLO);
    configure(60, 1000, 10000, 100);
}

void reset(bcid_retained kept)
{
    rig.now_us = 0;
    rig.turns = 0;
    start(rig.core.ceiling, &kept);
}

void boot(int32_t edges_per_turn)
{
    bcid_bounds ceiling = BCID_DEFAULT_CEILING;
    ceiling.edges_per_turn = edges_per_turn;
    rig = (test_rig){.follow = 1};
    start(ceiling, NULL);
}

void tick_after_us(uint64_t gap_us)
{
    double rpm = rig.follow * rig.core.motor.setpoint_mrpm / 1000 + rig.extra_rpm;
    rig.turns += rpm / 60e6 * (double)gap_us;
    rig.now_us += gap_us;
    uint32_t edges = (uint32_t)(int64_t)(rig.turns * rig.core.ceiling.edges_per_turn);
    bcid_tick(&rig.core, (bcid_inputs){rig.stop_pressed, edges}, rig.now_us);
}

void wait_ms(unsigned ms)
{
    uint64_t end_us = rig.now_us + ms * 1000ull;
    while (rig.now_us < end_us) {
        uint64_t next_us = rig.now_us / 1000 * 1000 + 1000, edge_us = bcid_next_edge_us(&rig.core);
        tick_after_us((edge_us < next_us ? edge_us : next_us) - rig.now_us);
    }
}

void hold_ms(unsigned rpm, unsigned ms)
{
    for (unsigned i = 0; i < ms; i++) {
        if (i % 40 == 0)
            drive(rpm, 200);
        wait_ms(1);
    }
}

bcid_status deliver(bcid_frame frame)
{
    uint8_t bytes[BCID_MAX_ENCODED];
    rig.sent = frame;
    rig.acked = (bcid_frame){0}; /* An accepted DRIVE has no answer, which reads as BCID_OK. */
    bcid_receive(&rig.core, bytes, bcid_encode(&frame, bytes), rig.now_us);
    return (bcid_status)rig.acked.payload[0];
}

static bcid_frame next(bcid_message type)
{
    return (bcid_frame){.type = (uint8_t)type, .sequence = ++rig.sequence};
}

static bcid_frame expiring(bcid_message type, uint64_t first, size_t size)
{
    bcid_frame frame = next(type);
    bcid_put(&frame, rig.now_us + VALID_US, 8);
    bcid_put(&frame, first, size);
    return frame;
}

bcid_frame arm_frame(uint32_t boot_id) { return expiring(BCID_MSG_ARM, boot_id, 4); }

bcid_frame drive_frame(unsigned rpm, unsigned lease_ms)
{
    bcid_frame frame = expiring(BCID_MSG_DRIVE, rpm * 100u, 2);
    bcid_put(&frame, lease_ms, 2);
    return frame;
}

bcid_frame pulse_frame(uint64_t at_us, uint32_t width_us)
{
    bcid_frame frame = expiring(BCID_MSG_PULSE, at_us, 8);
    bcid_put(&frame, width_us, 4);
    return frame;
}

bcid_status plain(bcid_message type) { return deliver(next(type)); }
bcid_status arm(void) { return deliver(arm_frame(BOOT_ID)); }
bcid_status drive(unsigned rpm, unsigned lease_ms) { return deliver(drive_frame(rpm, lease_ms)); }

bcid_status pulse(uint64_t at_us, uint32_t width_us)
{
    return deliver(pulse_frame(at_us, width_us));
}

bcid_status ping(void)
{
    bcid_frame frame = next(BCID_MSG_PING);
    frame.length = 9;
    return deliver(frame);
}

bcid_status clear(uint64_t seen_us)
{
    bcid_frame frame = next(BCID_MSG_CLEAR);
    bcid_put(&frame, seen_us, 8);
    return deliver(frame);
}

bcid_status configure(unsigned rpm, unsigned offset, unsigned per_100_rpm, unsigned pulses)
{
    bcid_frame frame = next(BCID_MSG_CONFIGURE);
    bcid_put(&frame, rpm * 100u, 2);
    bcid_put(&frame, 4000, 2); /* 40 rpm/s */
    bcid_put(&frame, offset, 2);
    bcid_put(&frame, per_100_rpm, 2);
    bcid_put(&frame, 1000, 4); /* ms between pulses */
    bcid_put(&frame, pulses, 2);
    return deliver(frame);
}

int main(void)
{
    unsigned failed = 0;
    for (unsigned i = 0; i < test_count; i++) {
        failures = 0;
        boot(EDGES_PER_TURN);
        tests[i].run();
        if (failures)
            printf("FAILED %s\n", tests[i].name);
        failed += failures > 0;
    }
    printf("%u passed, %u failed\n", test_count - failed, failed);
    return failed || !test_count;
}

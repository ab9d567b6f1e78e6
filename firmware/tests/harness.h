/* A host and a pair of pedals for the unit tests. Each test starts with a fresh, greeted core. */
#ifndef HARNESS_H
#define HARNESS_H

#include "controller.h"

#define BOOT_ID 0xB007u
#define EDGES_PER_TURN 60

typedef struct {
    bcid_controller core;
    uint64_t now_us;
    uint16_t sequence;
    bool stop_pressed;
    double turns;
    double follow;     /* The pedals turn at this fraction of the setpoint, plus extra_rpm. */
    double extra_rpm;
    bcid_parser parser;
    bcid_frame sent, acked, pulsed;
    unsigned replies, rises, replies_at_edge;
    uint64_t rose_us, fell_us;
} test_rig;

extern test_rig rig;

void add_test(const char *name, void (*test)(void));
void check(bool holds, const char *text, const char *file, int line);

#define CHECK(condition) check(condition, #condition, __FILE__, __LINE__)
#define TEST(name)                                                                                \
    static void name(void);                                                                       \
    __attribute__((constructor)) static void add_##name(void) { add_test(#name, name); }          \
    static void name(void)

void boot(int32_t edges_per_turn);
/* Restart the core with this memory, and greet and configure it again. */
void reset(bcid_retained kept);
void tick_after_us(uint64_t gap_us);
void wait_ms(unsigned ms);
/* Wait, renewing the lease as a healthy host does. */
void hold_ms(unsigned rpm, unsigned ms);

/* Each sends a command and returns its status. */
bcid_status deliver(bcid_frame frame);
bcid_status plain(bcid_message type);
bcid_status ping(void);
bcid_status configure(unsigned rpm, unsigned offset, unsigned per_100_rpm, unsigned pulses);
bcid_status arm(void);
bcid_status clear(uint64_t seen_us);
bcid_status drive(unsigned rpm, unsigned lease_ms);
bcid_status pulse(uint64_t at_us, uint32_t width_us);

/* These only build the command, to be delivered late, twice or out of order. */
bcid_frame arm_frame(uint32_t boot_id);
bcid_frame drive_frame(unsigned rpm, unsigned lease_ms);
bcid_frame pulse_frame(uint64_t at_us, uint32_t width_us);

#endif

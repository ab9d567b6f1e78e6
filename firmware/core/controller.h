/* The controller as a platform sees it. Portable C11: no heap, no platform headers.
 *
 * From one task, call bcid_receive with bytes from the host, and bcid_tick every millisecond and
 * at bcid_next_edge_us. After each call, copy bcid_duty and bcid_power to the pins, and store
 * bcid_retain where it outlives a reset. The core writes the trigger's pin itself, through
 * set_trigger. Time starts at 0 with bcid_init and never goes back. If the task hangs, a watchdog
 * must turn the pins off within BCID_WATCHDOG_MS.
 */
#ifndef BCID_CONTROLLER_H
#define BCID_CONTROLLER_H

#include "allowance.h"
#include "cadence.h"
#include "frame.h"
#include "motor.h"
#include "stimulator.h"

#define BCID_HISTORY 32
#define BCID_WATCHDOG_MS 80

/* Sends bytes to the host. It must not block: drop them if there is no room. */
typedef void (*bcid_write)(void *context, const uint8_t *bytes, size_t length);

typedef struct {
    bool stop_circuit_open; /* The emergency stop is pressed, or its wire is broken. */
    uint32_t edges; /* The sensor's count from 0, which wraps. In quadrature it can also fall. */
} bcid_inputs;

/* The state that survives a reset. The checksum detects the junk that a power cut leaves. */
typedef struct {
    uint32_t cause, waiting;
    uint32_t run_ms, cooldown_ms, spent_pulses;
    uint32_t pulse_age_ms; /* This stops counting at BCID_LONG_AGO_MS. */
    uint32_t behind;
    uint32_t checksum;
} bcid_retained;

typedef struct {
    bcid_write write;
    /* Sets the trigger's pin. It is called at each edge, before any reply is encoded. */
    void (*set_trigger)(void *context, bool high);
    void *context;
    uint32_t boot_id;
    bcid_reset reset; /* Why the processor started. */
} bcid_platform;

typedef struct {
    bool used;
    uint16_t sequence;
    uint8_t status;
} bcid_answer;

typedef struct {
    bcid_platform platform;
    bool remembered; /* It started from a valid bcid_retained. */
    bcid_bounds ceiling, bounds;

    bcid_state state;
    bcid_cause cause;
    uint32_t waiting; /* Bit n is set if cause n arose during this fault and is not yet shown. */
    bool stop_circuit_open;
    bool lapsed; /* The lease ran out while driving. The motor stays off until told 0 rpm. */
    uint64_t now_us, stepped_us, lease_end_us, heard_us, faulted_us, telemetry_us;
    bcid_allowance allowance;
    bcid_motor motor;
    bcid_cadence cadence;
    bcid_stimulator stimulator;

    bcid_parser parser;
    bool greeted, configured;
    uint16_t newest, barrier; /* Sequence numbers. No command at or before the barrier may act. */
    bcid_answer history[BCID_HISTORY];
} bcid_controller;

/* `kept` is the last bcid_retain before the reset. It is ignored if it is NULL or not valid. */
void bcid_init(bcid_controller *self, const bcid_bounds *ceiling, const bcid_platform *platform,
               const bcid_retained *kept);
bcid_retained bcid_retain(const bcid_controller *self);
bool bcid_retained_is_valid(const bcid_retained *kept);
void bcid_receive(bcid_controller *self, const uint8_t *bytes, size_t length, uint64_t now_us);
void bcid_tick(bcid_controller *self, bcid_inputs inputs, uint64_t now_us);

static inline int32_t bcid_duty(const bcid_controller *self) { return self->motor.duty; }
/* Return the state of the second switch in the motor's supply, which stops the motor even if the
 * PWM switch has shorted. */
static inline bool bcid_power(const bcid_controller *self) { return self->motor.setpoint_mrpm > 0; }
static inline bool bcid_trigger(const bcid_controller *self) { return self->stimulator.high; }
static inline uint64_t bcid_next_edge_us(const bcid_controller *self)
{
    return bcid_stimulator_next_edge_us(&self->stimulator);
}

#endif

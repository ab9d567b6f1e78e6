/* The controller as a platform sees it. Portable C11: no heap, no platform headers.
 *
 * From one task, call bcid_receive with bytes from the host, and bcid_tick every millisecond and
 * at bcid_next_edge_us. After each call, copy bcid_duty, bcid_power and bcid_trigger to the pins.
 * Time starts at 0 with bcid_init and never goes back. If the task hangs, a watchdog must turn the
 * pins off within BCID_WATCHDOG_MS.
 */
#ifndef BCID_CONTROLLER_H
#define BCID_CONTROLLER_H

#include "cadence.h"
#include "frame.h"
#include "motor.h"
#include "stimulator.h"

#define BCID_HISTORY 32
#define BCID_WATCHDOG_MS 100

/* Sends bytes to the host. It must not block: drop them if there is no room. */
typedef void (*bcid_write)(void *context, const uint8_t *bytes, size_t length);

typedef struct {
    bool stop_circuit_open; /* the emergency stop is pressed, or its wire is broken */
    uint32_t edges;         /* running count from the cadence sensor */
} bcid_inputs;

typedef struct {
    bool used;
    uint16_t sequence;
    uint8_t status;
} bcid_answer;

typedef struct {
    bcid_write write;
    void *context;
    uint32_t boot_id;
    bcid_bounds ceiling, bounds;

    bcid_state state;
    bcid_fault fault;
    bool stop_circuit_open;
    bool lapsed; /* the lease ran out under a turning motor: it stays off until told 0 rpm */
    uint64_t now_us, stepped_us, lease_end_us, heard_us, faulted_us, telemetry_us;
    bcid_motor motor;
    bcid_cadence cadence;
    bcid_stimulator stimulator;

    bcid_parser parser;
    bool greeted, configured;
    uint16_t newest, barrier; /* sequence numbers; nothing at or before the barrier may act */
    bcid_answer history[BCID_HISTORY];
} bcid_controller;

void bcid_init(bcid_controller *self, const bcid_bounds *ceiling, uint32_t boot_id,
               bcid_write write, void *context);
void bcid_receive(bcid_controller *self, const uint8_t *bytes, size_t length, uint64_t now_us);
void bcid_tick(bcid_controller *self, bcid_inputs inputs, uint64_t now_us);

static inline int32_t bcid_duty(const bcid_controller *self) { return self->motor.duty; }
/* For a second switch in the motor's supply, which stops it even if the PWM switch has shorted. */
static inline bool bcid_power(const bcid_controller *self) { return self->motor.setpoint_mrpm > 0; }
static inline bool bcid_trigger(const bcid_controller *self) { return self->stimulator.high; }
static inline uint64_t bcid_next_edge_us(const bcid_controller *self)
{
    return bcid_stimulator_next_edge_us(&self->stimulator);
}

#endif

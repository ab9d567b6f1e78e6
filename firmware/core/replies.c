/* The frames that the controller sends. */
#include "internal.h"

enum { FLAG_STOP_OPEN = 1, FLAG_LAPSED = 2, FLAG_SENSOR = 4 };
enum { SAFETY_QUADRATURE = 1, SAFETY_REMEMBERED = 2 };

/* Each cause appears in TELEMETRY as the nearest fault that every version of the host knows. */
static const uint8_t FAULT_OF[BCID_CAUSE_COUNT] = {
    [BCID_CAUSE_EMERGENCY_STOP] = BCID_FAULT_EMERGENCY_STOP,
    [BCID_CAUSE_STALL] = BCID_FAULT_STALL,
    [BCID_CAUSE_BACKWARDS] = BCID_FAULT_STALL,
    [BCID_CAUSE_HUM] = BCID_FAULT_STALL,
    [BCID_CAUSE_OVERSPEED] = BCID_FAULT_OVERSPEED,
    [BCID_CAUSE_RUNAWAY] = BCID_FAULT_OVERSPEED,
    [BCID_CAUSE_OVERRUN] = BCID_FAULT_OVERRUN,
    [BCID_CAUSE_LONGEST_RUN] = BCID_FAULT_OVERRUN,
};

static void transmit(bcid_controller *self, const bcid_frame *frame)
{
    uint8_t bytes[BCID_MAX_ENCODED];
    self->platform.write(self->platform.context, bytes, bcid_encode(frame, bytes));
}

static void put_cadence(bcid_frame *frame, int32_t mrpm)
{
    bcid_put(frame, (uint64_t)bcid_clamp(mrpm / 10, 0, UINT16_MAX), 2);
}

static void send_status(bcid_controller *self, uint8_t type, uint16_t sequence, bcid_status status)
{
    bcid_frame frame = {.type = type, .sequence = sequence};
    bcid_put(&frame, status, 1);
    bcid_put(&frame, self->now_us, 8);
    transmit(self, &frame);
}

void bcid_send_ack(bcid_controller *self, uint16_t sequence, bcid_status status)
{
    send_status(self, BCID_MSG_ACK, sequence, status);
}

void bcid_send_pulsed(bcid_controller *self, bcid_status outcome)
{
    send_status(self, BCID_MSG_PULSED, self->stimulator.sequence, outcome);
}

void bcid_send_info(bcid_controller *self, uint16_t sequence)
{
    const bcid_bounds *ceiling = &self->ceiling;
    bcid_frame frame = {.type = BCID_MSG_INFO, .sequence = sequence};
    bcid_put(&frame, self->platform.boot_id, 4);
    bcid_put(&frame, BCID_FIRMWARE_VERSION, 2);
    put_cadence(&frame, ceiling->max_mrpm);
    put_cadence(&frame, ceiling->accel_mrpm_per_s);
    bcid_put(&frame, ceiling->max_width_us, 4);
    bcid_put(&frame, ceiling->min_interval_ms, 4);
    bcid_put(&frame, ceiling->max_pulses, 2);
    bcid_put(&frame, (uint64_t)ceiling->edges_per_turn, 2);
    bcid_put(&frame, (uint64_t)ceiling->max_duty, 2);
    transmit(self, &frame);
}

void bcid_send_safety(bcid_controller *self)
{
    unsigned flags = (self->ceiling.quadrature ? SAFETY_QUADRATURE : 0u) |
                     (self->remembered ? SAFETY_REMEMBERED : 0u);
    bcid_frame frame = {.type = BCID_MSG_SAFETY, .sequence = self->newest};
    bcid_put(&frame, self->platform.boot_id, 4);
    bcid_put(&frame, self->platform.reset, 1);
    bcid_put(&frame, self->cause, 1);
    bcid_put(&frame, flags, 1);
    bcid_put(&frame, self->allowance.cooldown_ms, 4);
    bcid_put(&frame, self->ceiling.max_run_ms, 4);
    bcid_put(&frame, self->ceiling.max_run_ms - self->allowance.run_ms, 4);
    bcid_put(&frame, self->ceiling.max_pulses - self->allowance.spent_pulses, 2);
    transmit(self, &frame);
}

void bcid_send_telemetry(bcid_controller *self)
{
    unsigned flags = (self->stop_circuit_open ? FLAG_STOP_OPEN : 0u) |
                     (self->lapsed ? FLAG_LAPSED : 0u) |
                     (self->bounds.edges_per_turn ? FLAG_SENSOR : 0u);
    bcid_frame frame = {.type = BCID_MSG_TELEMETRY, .sequence = self->newest};
    bcid_put(&frame, self->platform.boot_id, 4);
    bcid_put(&frame, self->now_us, 8);
    bcid_put(&frame, self->state, 1);
    bcid_put(&frame, FAULT_OF[self->cause], 1);
    bcid_put(&frame, flags, 1);
    put_cadence(&frame, self->motor.setpoint_mrpm);
    put_cadence(&frame, self->cadence.sensor.measured_mrpm);
    bcid_put(&frame, (uint64_t)self->motor.duty, 2);
    bcid_put(&frame, self->stimulator.count, 2);
    bcid_put(&frame, self->stimulator.rose_us, 8); /* This covers a lost PULSED frame. */
    self->telemetry_us = self->now_us;
    transmit(self, &frame);
}

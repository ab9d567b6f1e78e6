/* State, leases and faults: everything that happens because time passes. */
#include "internal.h"

#define HOST_SILENT_US 2000000u
#define TELEMETRY_US 40000u
#define OVERRUN_MS 50u

void bcid_init(bcid_controller *self, const bcid_bounds *ceiling, uint32_t boot_id,
               bcid_write write, void *context)
{
    *self = (bcid_controller){
        .write = write, .context = context, .boot_id = boot_id,
        .ceiling = *ceiling, .bounds = *ceiling,
    };
}

static void end_lease(bcid_controller *self)
{
    self->lease_end_us = 0;
    self->motor.target_mrpm = 0;
    if (self->stimulator.pending) {
        self->stimulator.pending = false;
        bcid_send_pulsed(self, BCID_CANCELLED);
    }
}

void bcid_disarm(bcid_controller *self)
{
    end_lease(self);
    self->lapsed = false;
    if (self->state == BCID_ARMED)
        self->state = BCID_DISARMED;
}

/* No ramp: every output is off when this returns. */
static void latch(bcid_controller *self, bcid_fault fault)
{
    self->motor = (bcid_motor){0};
    self->stimulator.high = false;
    bcid_disarm(self);
    if (self->state == BCID_FAULTED)
        return;
    self->state = BCID_FAULTED;
    self->fault = fault;
    self->faulted_us = self->now_us;
    bcid_send_telemetry(self);
}

void bcid_set_time(bcid_controller *self, uint64_t now_us)
{
    self->now_us = now_us;
    /* Without ticks nothing ramps down and nobody reads the emergency stop. */
    if (now_us - self->stepped_us > OVERRUN_MS * 1000)
        latch(self, BCID_FAULT_OVERRUN);
    if (now_us - self->heard_us > HOST_SILENT_US)
        bcid_disarm(self);
    if (now_us >= self->lease_end_us) {
        self->lapsed |= self->motor.target_mrpm > 0;
        end_lease(self);
    }
}

void bcid_step_stimulator(bcid_controller *self)
{
    bcid_edge edge = bcid_stimulator_step(&self->stimulator, self->now_us);
    if (edge != BCID_EDGE_NONE)
        bcid_send_pulsed(self, edge == BCID_EDGE_ROSE ? BCID_OK : BCID_LATE);
}

/* In whole milliseconds, so that ticks in quick succession cannot round a ramp down to nothing. */
static void step_motor(bcid_controller *self, uint32_t edges)
{
    uint64_t whole_ms = (self->now_us - self->stepped_us) / 1000;
    if (!whole_ms)
        return;
    self->stepped_us += whole_ms * 1000;
    uint32_t elapsed_ms = whole_ms < OVERRUN_MS ? (uint32_t)whole_ms : OVERRUN_MS;
    bcid_fault fault = bcid_cadence_step(&self->cadence, &self->bounds, self->motor.setpoint_mrpm,
                                         edges, elapsed_ms);
    if (fault != BCID_FAULT_NONE)
        latch(self, fault);
    bcid_motor_step(&self->motor, &self->bounds, self->cadence.measured_mrpm, elapsed_ms);
}

void bcid_tick(bcid_controller *self, bcid_inputs inputs, uint64_t now_us)
{
    bcid_set_time(self, now_us);
    self->stop_circuit_open = inputs.stop_circuit_open;
    if (inputs.stop_circuit_open)
        latch(self, BCID_FAULT_EMERGENCY_STOP);
    step_motor(self, inputs.edges);
    bcid_step_stimulator(self);
    if (now_us - self->telemetry_us >= TELEMETRY_US)
        bcid_send_telemetry(self);
}

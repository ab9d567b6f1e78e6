/* State, leases and faults: everything that happens because time passes. */
#include "internal.h"

#define HOST_SILENT_US 2000000u
#define TELEMETRY_US 40000u
#define MAX_STEP_US 10000u /* a late tick must not become a jump in speed */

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

void bcid_enforce_lease(bcid_controller *self)
{
    if (self->now_us < self->lease_end_us)
        return;
    self->lapsed |= self->motor.target_mrpm > 0;
    end_lease(self);
}

static void latch(bcid_controller *self, bcid_fault fault)
{
    bcid_motor_cut(&self->motor);
    self->stimulator.high = false;
    bcid_disarm(self);
    if (self->state == BCID_FAULTED)
        return;
    self->state = BCID_FAULTED;
    self->fault = fault;
    bcid_send_telemetry(self);
}

void bcid_step_stimulator(bcid_controller *self)
{
    bcid_edge edge = bcid_stimulator_step(&self->stimulator, self->now_us);
    if (edge != BCID_EDGE_NONE)
        bcid_send_pulsed(self, edge == BCID_EDGE_ROSE ? BCID_OK : BCID_LATE);
}

static void step_motor(bcid_controller *self, uint32_t edges)
{
    uint64_t elapsed_us = self->now_us - self->ticked_us;
    self->ticked_us = self->now_us;
    bcid_motor_sense(&self->motor, &self->bounds, edges, self->now_us);
    uint32_t step_us = elapsed_us < MAX_STEP_US ? (uint32_t)elapsed_us : MAX_STEP_US;
    bcid_fault fault = bcid_motor_step(&self->motor, &self->bounds, step_us);
    if (fault != BCID_FAULT_NONE)
        latch(self, fault);
}

void bcid_tick(bcid_controller *self, bcid_inputs inputs, uint64_t now_us)
{
    self->now_us = now_us;
    self->stop_circuit_open = inputs.stop_circuit_open;
    if (inputs.stop_circuit_open)
        latch(self, BCID_FAULT_EMERGENCY_STOP);
    bcid_enforce_lease(self);
    if (now_us - self->heard_us > HOST_SILENT_US)
        bcid_disarm(self);
    bcid_step_stimulator(self);
    step_motor(self, inputs.edges);
    if (now_us - self->telemetry_us >= TELEMETRY_US)
        bcid_send_telemetry(self);
}

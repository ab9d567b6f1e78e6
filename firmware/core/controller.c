/* The controller's state, leases and faults, and their changes as time passes. */
#include "internal.h"

#define HOST_SILENT_US 2000000u
#define TELEMETRY_US 40000u
#define OVERRUN_MS 50u

void bcid_init(bcid_controller *self, const bcid_bounds *ceiling, const bcid_platform *platform,
               const bcid_retained *kept)
{
    *self = (bcid_controller){.platform = *platform, .ceiling = *ceiling, .bounds = *ceiling};
    self->stimulator.age_at_boot_ms = BCID_LONG_AGO_MS;
    if (kept && bcid_retained_is_valid(kept))
        bcid_restore(self, kept);
}

/* SAFETY goes first, so that the host knows the cause when it sees a fault or a new boot id. */
static void report(bcid_controller *self)
{
    if (self->state == BCID_FAULTED || !self->greeted)
        bcid_send_safety(self);
    bcid_send_telemetry(self);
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

static void show_fault(bcid_controller *self, bcid_cause cause)
{
    self->state = BCID_FAULTED;
    self->cause = cause;
    self->faulted_us = self->now_us;
    report(self);
}

static uint32_t cooldown_ms(const bcid_bounds *ceiling, bcid_cause cause)
{
    if (cause == BCID_CAUSE_STALL || cause == BCID_CAUSE_BACKWARDS || cause == BCID_CAUSE_HUM)
        return ceiling->stall_cooldown_ms;
    return cause == BCID_CAUSE_LONGEST_RUN ? bcid_full_rest_ms(ceiling) : 0;
}

/* Latch a fault. There is no ramp: every output is off when this returns. */
static void latch(bcid_controller *self, bcid_cause cause)
{
    self->motor = (bcid_motor){0};
    if (self->stimulator.high)
        self->platform.set_trigger(self->platform.context, false);
    self->stimulator.high = false;
    bcid_disarm(self);
    if (self->allowance.cooldown_ms < cooldown_ms(&self->ceiling, cause))
        self->allowance.cooldown_ms = cooldown_ms(&self->ceiling, cause);
    if (self->state != BCID_FAULTED)
        show_fault(self, cause);
    else if (cause != self->cause && cause != BCID_CAUSE_OVERRUN)
        self->waiting |= 1u << cause; /* Show it next. An overrun is harmless with outputs off. */
}

void bcid_clear_fault(bcid_controller *self)
{
    for (unsigned cause = 1; cause < BCID_CAUSE_COUNT; cause++) {
        if (self->waiting & 1u << cause) {
            self->waiting &= ~(1u << cause);
            show_fault(self, (bcid_cause)cause);
            return;
        }
    }
    self->state = BCID_DISARMED;
    self->cause = BCID_CAUSE_NONE;
}

void bcid_set_time(bcid_controller *self, uint64_t now_us)
{
    self->now_us = now_us;
    /* Fault if ticks have stopped, since only they ramp down and read the emergency stop. */
    if (now_us - self->stepped_us > OVERRUN_MS * 1000)
        latch(self, BCID_CAUSE_OVERRUN);
    if (now_us - self->heard_us > HOST_SILENT_US)
        bcid_disarm(self);
    if (now_us >= self->lease_end_us) {
        self->lapsed |= self->motor.target_mrpm > 0;
        end_lease(self);
    }
}

void bcid_step_stimulator(bcid_controller *self)
{
    bool was_high = self->stimulator.high;
    bcid_edge edge = bcid_stimulator_step(&self->stimulator, self->now_us);
    if (self->stimulator.high != was_high)
        self->platform.set_trigger(self->platform.context, self->stimulator.high);
    if (edge == BCID_EDGE_ROSE)
        self->allowance.spent_pulses++;
    if (edge != BCID_EDGE_NONE)
        bcid_send_pulsed(self, edge == BCID_EDGE_ROSE ? BCID_OK : BCID_LATE);
}

/* Step the motor in whole milliseconds, so that ticks in quick succession cannot round a ramp down
 * to nothing. */
static void step_motor(bcid_controller *self, uint32_t edges)
{
    uint64_t whole_ms = (self->now_us - self->stepped_us) / 1000;
    if (!whole_ms)
        return;
    self->stepped_us += whole_ms * 1000;
    uint32_t elapsed_ms = whole_ms < OVERRUN_MS ? (uint32_t)whole_ms : OVERRUN_MS;
    bool spent = bcid_allowance_step(&self->allowance, &self->ceiling, bcid_power(self), elapsed_ms);
    bcid_cause cause = bcid_cadence_step(&self->cadence, &self->bounds, &self->motor,
                                         self->state == BCID_ARMED, edges, elapsed_ms);
    if (cause != BCID_CAUSE_NONE)
        latch(self, cause);
    if (spent)
        latch(self, BCID_CAUSE_LONGEST_RUN);
    bcid_motor_step(&self->motor, &self->bounds, self->cadence.sensor.measured_mrpm, elapsed_ms);
}

void bcid_tick(bcid_controller *self, bcid_inputs inputs, uint64_t now_us)
{
    bcid_set_time(self, now_us);
    self->stop_circuit_open = inputs.stop_circuit_open;
    if (inputs.stop_circuit_open)
        latch(self, BCID_CAUSE_EMERGENCY_STOP);
    step_motor(self, inputs.edges);
    bcid_step_stimulator(self);
    if (now_us - self->telemetry_us >= TELEMETRY_US)
        report(self);
}

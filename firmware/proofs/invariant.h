/* The invariant, which holds for the controller at start and after every tick and every frame. */
#ifndef BCID_INVARIANT_H
#define BCID_INVARIANT_H

#include "proof.h"

#define END_OF_TIME_US (1ull << 60)

static bool ceiling_is_valid(const bcid_bounds *b)
{
    return VALID_MAX_MRPM(b->max_mrpm) && VALID_ACCEL_MRPM_PER_S(b->accel_mrpm_per_s) &&
           VALID_DECEL_MRPM_PER_S(b->decel_mrpm_per_s) && VALID_MAX_DUTY(b->max_duty) &&
           VALID_DUTY_RISE_PER_S(b->duty_rise_per_s) && VALID_DEAD_DUTY(b->dead_duty) &&
           b->dead_duty < b->max_duty && !b->duty_offset && !b->duty_per_100_rpm &&
           (!b->edges_per_turn || VALID_EDGES_PER_TURN(b->edges_per_turn)) &&
           VALID_MAX_WIDTH_US(b->max_width_us) && VALID_MIN_INTERVAL_MS(b->min_interval_ms) &&
           VALID_MAX_PULSES(b->max_pulses) && VALID_MAX_RUN_MS(b->max_run_ms) &&
           VALID_STALL_COOLDOWN_MS(b->stall_cooldown_ms) &&
           VALID_PULSE_REFILL_MS(b->pulse_refill_ms);
}

static bool bounds_are_valid(const bcid_bounds *b, const bcid_bounds *ceiling)
{
    bool fixed = b->decel_mrpm_per_s == ceiling->decel_mrpm_per_s &&
                 b->max_duty == ceiling->max_duty && b->dead_duty == ceiling->dead_duty &&
                 b->duty_rise_per_s == ceiling->duty_rise_per_s &&
                 b->edges_per_turn == ceiling->edges_per_turn &&
                 b->quadrature == ceiling->quadrature && b->max_width_us == ceiling->max_width_us;
    return ceiling_is_valid(ceiling) && fixed && WITHIN(b->max_mrpm, 0, ceiling->max_mrpm) &&
           WITHIN(b->accel_mrpm_per_s, 0, ceiling->accel_mrpm_per_s) &&
           WITHIN(b->duty_offset, 0, UINT16_MAX) && WITHIN(b->duty_per_100_rpm, 0, UINT16_MAX) &&
           b->min_interval_ms >= ceiling->min_interval_ms && b->max_pulses <= ceiling->max_pulses;
}

static bool motor_is_valid(const bcid_motor *m, const bcid_bounds *b)
{
    return WITHIN(m->target_mrpm, 0, b->max_mrpm) && WITHIN(m->setpoint_mrpm, 0, b->max_mrpm) &&
           WITHIN(m->duty, 0, b->max_duty) && IMPLIES(m->duty, m->setpoint_mrpm) &&
           WITHIN(m->rise_milli, 0, 999);
}

static bool sensor_is_valid(const bcid_sensor *s)
{
    if (s->window_ms >= 2000)
        return false;
    int32_t most_edges = (int32_t)s->window_ms << 14;
    return s->measured_mrpm >= 0 && WITHIN(s->window_edges, -most_edges, most_edges) &&
           WITHIN(s->filter_debt, 0, BCID_TURN) && s->hum_ms < 1024 &&
           s->hum_edges <= s->hum_ms << 14;
}

static bool cadence_is_valid(const bcid_cadence *c)
{
    return sensor_is_valid(&c->sensor) && WITHIN(c->behind, 0, c->behind_at_stop) &&
           c->behind_at_stop <= BCID_TURN;
}

static bool all_off(const bcid_controller *c)
{
    return !bcid_duty(c) && !bcid_power(c) && !bcid_trigger(c) && !c->stimulator.pending;
}

static bool faults_are_valid(const bcid_controller *c)
{
    bool faulted = c->state == BCID_FAULTED;
    return (unsigned)c->state <= BCID_FAULTED && (unsigned)c->cause < BCID_CAUSE_COUNT &&
           faulted == (c->cause != BCID_CAUSE_NONE) && c->waiting < 1u << BCID_CAUSE_COUNT &&
           IMPLIES(c->stop_circuit_open || c->waiting > 1 || c->allowance.cooldown_ms, faulted) &&
           IMPLIES(faulted, all_off(c));
}

static bool lease_is_valid(const bcid_controller *c)
{
    if (c->now_us >= END_OF_TIME_US || c->stepped_us > c->now_us)
        return false;
    if (!c->lease_end_us)
        return !c->motor.target_mrpm && !c->stimulator.pending;
    return c->state == BCID_ARMED && !(c->lapsed && c->motor.target_mrpm) &&
           WITHIN(c->lease_end_us, c->now_us + 1, c->now_us + BCID_MAX_LEASE_MS * 1000);
}

static bool allowance_is_valid(const bcid_controller *c)
{
    const bcid_allowance *a = &c->allowance;
    return a->run_ms <= c->ceiling.max_run_ms && a->spent_pulses <= c->ceiling.max_pulses &&
           IMPLIES(c->stimulator.pending, a->spent_pulses < c->ceiling.max_pulses);
}

static bool stimulator_is_valid(const bcid_controller *c)
{
    const bcid_stimulator *s = &c->stimulator;
    return s->rose_us <= c->now_us && s->count <= c->bounds.max_pulses &&
           IMPLIES(s->pending || s->high, s->width_us <= c->ceiling.max_width_us) &&
           IMPLIES(s->pending, !s->high && s->count < c->bounds.max_pulses);
}

static uint64_t next_pulse_allowed_us(const bcid_controller *c)
{
    return c->stimulator.rose_us + (uint64_t)c->bounds.min_interval_ms * 1000;
}

/* Return whether a pending pulse keeps the minimum interval. Stating this in terms of `was` implies
 * the same for `c`, and spares the solver a second multiplication. */
static bool interval_is_kept(const bcid_controller *c, const bcid_controller *was)
{
    return IMPLIES(c->stimulator.pending && c->stimulator.has_fired,
                   c->stimulator.rose_us == was->stimulator.rose_us &&
                       c->bounds.min_interval_ms == was->bounds.min_interval_ms &&
                       c->stimulator.due_us >= next_pulse_allowed_us(was));
}

#define INVARIANT(CLAUSE, c, was)                                                                  \
    CLAUSE(bounds_are_valid(&(c)->bounds, &(c)->ceiling), "The bounds are within the ceiling.");   \
    CLAUSE(motor_is_valid(&(c)->motor, &(c)->bounds), "The motor is within its bounds.");          \
    CLAUSE(cadence_is_valid(&(c)->cadence), "The sensor's state is in range.");                    \
    CLAUSE(faults_are_valid(c), "A stop or a cool-down means a fault, with every output off.");    \
    CLAUSE(lease_is_valid(c), "Only a lease lets the motor be driven or a pulse be pending.");     \
    CLAUSE(allowance_is_valid(c), "The run and the pulses are within their budgets.");             \
    CLAUSE(stimulator_is_valid(c), "Pulses are within their width and count.");                    \
    CLAUSE(interval_is_kept(c, was), "A pending pulse keeps its distance from the last.");         \
    CLAUSE((c)->parser.length <= BCID_MAX_FRAME, "The parser is within its buffer.")

#define ASSUME_CLAUSE(condition, claim) ASSUME(condition)
#define ASSUME_INVARIANT(c) INVARIANT(ASSUME_CLAUSE, c, c)
#define PROVE_INVARIANT(c, was) INVARIANT(PROVE, c, was)

/* Return any bounds that the invariant allows. */
static bcid_bounds any_bounds(void)
{
    ANY(bcid_bounds, ceiling);
    ANY(bcid_bounds, bounds);
    ASSUME(bounds_are_valid(&bounds, &ceiling));
    NARROW(bounds.accel_mrpm_per_s, 18);
    NARROW(bounds.decel_mrpm_per_s, 19);
    NARROW(bounds.duty_rise_per_s, 15);
    NARROW(bounds.dead_duty, 13);
    NARROW(bounds.duty_per_100_rpm, 16);
    NARROW(bounds.edges_per_turn, 14);
    return bounds;
}

static uint32_t any_step_ms(void)
{
    ANY(uint8_t, elapsed_ms);
    ASSUME(WITHIN(elapsed_ms, 1, MAX_STEP_MS));
    NARROW(elapsed_ms, 6);
    return elapsed_ms;
}

#endif

/* Proves that one tick keeps the invariant and the limits, from any valid state. The motor and the
 * cadence checks are replaced by their contracts. */
#include "step.h"

static bcid_cause sensed;
static uint32_t step_ms;

void bcid_motor_step(bcid_motor *motor, const bcid_bounds *bounds, int32_t measured_mrpm,
                     uint32_t elapsed_ms)
{
    PROVE(bounds == &now.bounds && motor_is_valid(motor, bounds) && measured_mrpm >= 0 &&
              elapsed_ms == step_ms,
          "The motor is called as its proof assumes.");
    ANY(bcid_motor, next);
    ASSUME(motor_keeps_contract(motor, &next, bounds));
    *motor = next;
}

bcid_cause bcid_cadence_step(bcid_cadence *cadence, const bcid_bounds *bounds,
                             const bcid_motor *motor, bool armed, uint32_t edges,
                             uint32_t elapsed_ms)
{
    PROVE(bounds == &now.bounds && cadence_is_valid(cadence) && motor_is_valid(motor, bounds) &&
              WITHIN(elapsed_ms, 1, MAX_STEP_MS),
          "The cadence checks are called as their proof assumes.");
    ANY(bcid_cadence, next);
    ANY(bcid_cause, cause);
    ASSUME(cadence_keeps_contract(&next, cause));
    *cadence = next;
    step_ms = elapsed_ms;
    return sensed = cause;
}

static void prove_stops(bcid_inputs inputs)
{
    PROVE(IMPLIES(inputs.stop_circuit_open || sensed, now.state == BCID_FAULTED && all_off(&now)),
          "An open stop, or a fault of the pedals, turns everything off in one tick.");
    PROVE(IMPLIES(inputs.stop_circuit_open, now.cause == BCID_CAUSE_EMERGENCY_STOP ||
                                                now.waiting & 1u << BCID_CAUSE_EMERGENCY_STOP),
          "A stop during another fault is remembered.");
    PROVE(IMPLIES(was.cause, now.cause == was.cause && !(was.waiting & ~now.waiting)),
          "Time never clears a fault.");
    PROVE(IMPLIES(now.now_us >= was.lease_end_us,
                  !now.lease_end_us && bcid_duty(&now) <= bcid_duty(&was)),
          "After a lapsed lease the duty only falls.");
}

static void prove_limits(void)
{
    const bcid_allowance *before = &was.allowance, *after = &now.allowance;
    uint64_t gap_us = now.now_us - was.stepped_us;
    PROVE(gap_us > MAX_STEP_MS * 1000 ? now.state == BCID_FAULTED
                                      : WITHIN(gap_us, step_ms * 1000, step_ms * 1000 + 999) &&
                                            now.stepped_us == was.stepped_us + step_ms * 1000,
          "Each millisecond is counted once, or there is a fault.");
    if (bcid_power(&was) && now.state != BCID_FAULTED && step_ms)
        PROVE(after->run_ms == before->run_ms + step_ms && !after->gap_ms &&
                  after->run_ms < now.ceiling.max_run_ms,
              "Power counts towards the longest run, which ends in a fault.");
    uint32_t rest_ms = before->gap_ms < BCID_SHORT_GAP_MS ? 0 : step_ms;
    PROVE(IMPLIES(after->run_ms < before->run_ms,
                  before->run_ms - after->run_ms <= (uint64_t)rest_ms * BCID_REST_FACTOR),
          "Only rest makes up for running.");
    PROVE(IMPLIES(is_stall(sensed), after->cooldown_ms >= now.ceiling.stall_cooldown_ms),
          "A stall starts the cool-down.");
    PROVE((uint64_t)after->cooldown_ms + step_ms >= before->cooldown_ms,
          "The cool-down runs no faster than time.");
    uint64_t refill_ms = (uint64_t)before->refill_ms + step_ms;
    bool refilled = refill_ms >= now.ceiling.pulse_refill_ms && !after->refill_ms;
    PROVE(after->spent_pulses + refilled >= before->spent_pulses + rises &&
              after->refill_ms <= refill_ms,
          "Each pulse is charged to the budget, which only time refills.");
}

/* The solver is slow to find these facts about a 64-bit division by itself. */
static void prove_rounding(uint64_t now_us)
{
    uint64_t gap_us = now_us - was.stepped_us, whole_ms = gap_us / 1000;
    LEMMA(gap_us <= MAX_GAP_US);
    LEMMA(whole_ms < 256);
    LEMMA(whole_ms * 1000 <= gap_us && gap_us < whole_ms * 1000 + 1000);
    LEMMA(was.stepped_us + whole_ms * 1000 <= now_us);
}

int main(void)
{
    ANY(bcid_inputs, inputs);
    uint64_t now_us = begin_step();
    prove_rounding(now_us);
    bcid_tick(&now, inputs, now_us);
    prove_step();
    prove_stops(inputs);
    prove_limits();
}

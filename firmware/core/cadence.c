#include "cadence.h"

#define RUNNING_SLACK (9 * BCID_DEGREE) /* Both slacks include the 6 degrees between edges. */
#define STARTING_SLACK (18 * BCID_DEGREE)
#define BACKWARDS (2 * BCID_DEGREE) /* Backward travel beyond this makes a stall a push back. */
#define COAST_MS 500u
#define FULL_TRIM_MRPM 15000 /* The speed loop's whole trim is worth about this cadence. */

#define FAST_MARGIN_MRPM 10000 /* Overspeed starts this far above the cadence limit. */
#define FAST_MS 40u            /* It must last this long, more than one measurement. */
#define AHEAD_MARGIN_MRPM 20000 /* Running ahead starts this far above the setpoint. */
#define AHEAD_MS 1000u
#define COASTING_MRPM_PER_MS 10 /* Unpowered pedals lose at least 10 rpm a second. */

/* Return the cadence that the motor is trying to reach. The duty also sets a floor on it, at a low
 * 1 rpm for each 8%, because a host's duty map could pair a high duty with a setpoint near 0. */
static int64_t asked_mrpm(const bcid_bounds *bounds, const bcid_motor *motor)
{
    int64_t by_duty = ((int64_t)motor->duty - bounds->dead_duty) * 5 / 4;
    int64_t asked = motor->setpoint_mrpm;
    /* A single-channel sensor counts a tremor as travel. More duty does not make a tremor faster,
     * so expect the trim's extra cadence once the trim is at its limit. */
    if (!bounds->quadrature && motor->trim_micro >= BCID_MAX_TRIM_MICRO)
        asked += FULL_TRIM_MRPM;
    return asked > by_duty ? asked : by_duty;
}

/* Return whether the pedals have stalled. The lag `behind` grows by half of the requested travel
 * and shrinks by the real travel. Counting angle in this way finds a stall at any cadence and over
 * any number of bouts, and finds a dead sensor too. */
static bool stalled(bcid_cadence *cadence, const bcid_bounds *bounds, const bcid_motor *motor,
                    int32_t travel, uint32_t elapsed_ms)
{
    int64_t owed = asked_mrpm(bounds, motor) * elapsed_ms / 2;
    int64_t behind = (int64_t)cadence->behind - travel;
    if (motor->setpoint_mrpm < motor->target_mrpm)
        cadence->following = false;
    else if (travel > 0 && behind <= 0)
        cadence->following = true;
    cadence->behind = cadence->behind_at_stop = bcid_clamp(behind + owed, 0, BCID_TURN);
    cadence->retreat = bcid_clamp((int64_t)cadence->retreat - travel, 0, BCID_TURN);
    cadence->off_ms = 0;
    return cadence->behind >= (cadence->following ? RUNNING_SLACK : STARTING_SLACK);
}

/* Update the lag while the motor is off. Time alone does not reduce it, but travel does. One
 * channel cannot tell travel from a tremor, so its edges count only while the pedals may coast. */
static void rest(bcid_cadence *cadence, const bcid_bounds *bounds, int32_t travel,
                 uint32_t elapsed_ms)
{
    if (cadence->off_ms < COAST_MS)
        cadence->off_ms += elapsed_ms;
    if (bounds->quadrature || cadence->off_ms < COAST_MS)
        cadence->behind = bcid_clamp((int64_t)cadence->behind - travel, 0, cadence->behind_at_stop);
    cadence->following = false;
    cadence->retreat = 0;
}

static bool lasts(uint32_t *lasted_ms, bool present, uint32_t elapsed_ms, uint32_t limit_ms)
{
    *lasted_ms = present ? (uint32_t)bcid_clamp((int64_t)*lasted_ms + elapsed_ms, 0, limit_ms) : 0;
    return *lasted_ms >= limit_ms;
}

/* Return whether the pedals have been too fast for too long. While the controller is disarmed and
 * the motor is off, any turning is the person's own and is not checked. */
static bool racing(bcid_cadence *cadence, const bcid_bounds *bounds, int32_t setpoint_mrpm,
                   bool armed, uint32_t elapsed_ms)
{
    bool watched = armed || setpoint_mrpm;
    int64_t measured = cadence->sensor.measured_mrpm;
    int64_t slowed = cadence->coasting_mrpm - (int64_t)COASTING_MRPM_PER_MS * elapsed_ms;
    cadence->coasting_mrpm = bcid_clamp(watched ? slowed : measured, setpoint_mrpm, INT32_MAX);
    int64_t expected = setpoint_mrpm ? setpoint_mrpm : cadence->coasting_mrpm;
    bool fast = watched && measured - FAST_MARGIN_MRPM > bounds->max_mrpm;
    bool ahead = watched && measured - AHEAD_MARGIN_MRPM > expected;
    bool too_fast = lasts(&cadence->fast_ms, fast, elapsed_ms, FAST_MS);
    return lasts(&cadence->ahead_ms, ahead, elapsed_ms, AHEAD_MS) || too_fast;
}

bcid_cause bcid_cadence_step(bcid_cadence *cadence, const bcid_bounds *bounds,
                             const bcid_motor *motor, bool armed, uint32_t edges,
                             uint32_t elapsed_ms)
{
    if (!bounds->edges_per_turn)
        return BCID_CAUSE_NONE;
    int32_t travel = bcid_sensor_step(&cadence->sensor, bounds, edges, elapsed_ms);
    bool overspeed = racing(cadence, bounds, motor->setpoint_mrpm, armed, elapsed_ms);
    if (!motor->setpoint_mrpm) {
        rest(cadence, bounds, travel, elapsed_ms);
        return overspeed ? BCID_CAUSE_RUNAWAY : BCID_CAUSE_NONE;
    }
    if (stalled(cadence, bounds, motor, travel, elapsed_ms)) {
        cadence->behind = cadence->behind_at_stop = 0; /* The cool-down now protects the leg. */
        return cadence->retreat > BACKWARDS ? BCID_CAUSE_BACKWARDS : BCID_CAUSE_STALL;
    }
    if (bcid_sensor_hums(&cadence->sensor))
        return BCID_CAUSE_HUM;
    return overspeed ? BCID_CAUSE_OVERSPEED : BCID_CAUSE_NONE;
}

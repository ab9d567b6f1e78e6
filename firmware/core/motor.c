#include "motor.h"

#include <stdbool.h>

#define US_PER_S 1000000
#define MRPM_AT_ONE_TURN_PER_US UINT64_C(60000000000)
#define STANDSTILL_US 1000000u
#define STALL_FROM_MRPM 20000 /* below this the pedals may still be getting under way */
#define OVERSPEED_MARGIN_MRPM 10000
#define FAULT_AFTER_US 80000u
#define TRIM_GAIN 150 /* duty parts per second, per rpm of error */
#define MAX_TRIM_MICRO 1500000000

static int32_t cadence_mrpm(const bcid_bounds *bounds, uint32_t edges, uint64_t span_us)
{
    uint64_t per_edge = MRPM_AT_ONE_TURN_PER_US / (uint64_t)bounds->edges_per_turn / span_us;
    return bcid_clamp((int64_t)per_edge * (edges > 1000 ? 1000 : edges), 0, 1000000);
}

void bcid_motor_sense(bcid_motor *motor, const bcid_bounds *bounds, uint32_t edges,
                      uint64_t now_us)
{
    uint64_t span_us = now_us - motor->edge_us;
    if (!bounds->edges_per_turn || !span_us)
        return;
    if (edges != motor->edges) {
        motor->measured_mrpm = cadence_mrpm(bounds, edges - motor->edges, span_us);
        motor->edges = edges;
        motor->edge_us = now_us;
        return;
    }
    /* An edge that has not come yet bounds the cadence, so a stall shows without one. */
    int32_t at_most = span_us > STANDSTILL_US ? 0 : cadence_mrpm(bounds, 1, span_us);
    motor->measured_mrpm = bcid_clamp(motor->measured_mrpm, 0, at_most);
}

static int64_t over(int32_t per_s, uint32_t elapsed_us)
{
    return (int64_t)per_s * elapsed_us / US_PER_S;
}

static void ramp(bcid_motor *motor, const bcid_bounds *bounds, uint32_t elapsed_us)
{
    int64_t lowest = motor->setpoint_mrpm - over(bounds->decel_mrpm_per_s, elapsed_us);
    int64_t highest = motor->setpoint_mrpm + over(bounds->accel_mrpm_per_s, elapsed_us);
    motor->setpoint_mrpm = bcid_clamp(motor->target_mrpm, lowest, highest);
}

static void trim(bcid_motor *motor, const bcid_bounds *bounds, uint32_t elapsed_us)
{
    if (!motor->setpoint_mrpm) {
        motor->trim_micro = 0;
    } else if (bounds->edges_per_turn && motor->setpoint_mrpm == motor->target_mrpm) {
        int64_t error_mrpm = motor->setpoint_mrpm - motor->measured_mrpm;
        int64_t sum = motor->trim_micro + error_mrpm * TRIM_GAIN * elapsed_us / 1000;
        motor->trim_micro = bcid_clamp(sum, -MAX_TRIM_MICRO, MAX_TRIM_MICRO);
    }
}

static void set_duty(bcid_motor *motor, const bcid_bounds *bounds, uint32_t elapsed_us)
{
    int64_t mapped = (int64_t)bounds->duty_per_rpm * motor->setpoint_mrpm / 1000;
    int64_t wanted = bounds->duty_offset + mapped + motor->trim_micro / 1000000;
    int64_t reachable = motor->duty + over(bounds->duty_rise_per_s, elapsed_us);
    int32_t highest = bcid_clamp(reachable, 0, bounds->max_duty);
    motor->duty = motor->setpoint_mrpm ? bcid_clamp(wanted, 0, highest) : 0;
}

static bool persists(uint32_t *lasted_us, bool present, uint32_t elapsed_us)
{
    *lasted_us = present ? *lasted_us + elapsed_us : 0;
    return *lasted_us >= FAULT_AFTER_US;
}

static bcid_fault supervise(bcid_motor *motor, const bcid_bounds *bounds, uint32_t elapsed_us)
{
    if (!bounds->edges_per_turn)
        return BCID_FAULT_NONE;
    int32_t setpoint = motor->setpoint_mrpm, measured = motor->measured_mrpm;
    bool slow = setpoint >= STALL_FROM_MRPM && measured < setpoint / 3;
    bool fast = setpoint && measured > bounds->max_mrpm + OVERSPEED_MARGIN_MRPM;
    if (persists(&motor->slow_us, slow, elapsed_us))
        return BCID_FAULT_STALL;
    return persists(&motor->fast_us, fast, elapsed_us) ? BCID_FAULT_OVERSPEED : BCID_FAULT_NONE;
}

bcid_fault bcid_motor_step(bcid_motor *motor, const bcid_bounds *bounds, uint32_t elapsed_us)
{
    ramp(motor, bounds, elapsed_us);
    trim(motor, bounds, elapsed_us);
    set_duty(motor, bounds, elapsed_us);
    return supervise(motor, bounds, elapsed_us);
}

void bcid_motor_cut(bcid_motor *motor)
{
    motor->target_mrpm = motor->setpoint_mrpm = motor->duty = motor->trim_micro = 0;
    motor->slow_us = motor->fast_us = 0;
}

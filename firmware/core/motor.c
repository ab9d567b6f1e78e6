#include "motor.h"

#include "sensor.h"

#define TRIM_GAIN 150 /* duty parts per second, per rpm of error */
#define SPEEDING_UP_MRPM 5000

static int64_t over(int32_t per_s, uint32_t elapsed_ms)
{
    return (int64_t)per_s * elapsed_ms / 1000;
}

static void ramp(bcid_motor *motor, const bcid_bounds *bounds, uint32_t elapsed_ms)
{
    int64_t lowest = motor->setpoint_mrpm - over(bounds->decel_mrpm_per_s, elapsed_ms);
    int64_t highest = motor->setpoint_mrpm + over(bounds->accel_mrpm_per_s, elapsed_ms);
    motor->setpoint_mrpm = bcid_clamp(motor->target_mrpm, lowest, highest);
}

static void trim(bcid_motor *motor, int64_t error_mrpm, uint32_t elapsed_ms)
{
    int64_t sum = motor->trim_micro + error_mrpm * TRIM_GAIN * elapsed_ms;
    motor->trim_micro = bcid_clamp(sum, -BCID_MAX_TRIM_MICRO, BCID_MAX_TRIM_MICRO);
}

static int32_t driving_duty(bcid_motor *motor, const bcid_bounds *bounds, uint32_t elapsed_ms)
{
    int64_t wanted = bcid_mapped_duty(bounds, motor->setpoint_mrpm) + motor->trim_micro / 1000000;
    int64_t rise_milli = motor->rise_milli + (int64_t)bounds->duty_rise_per_s * elapsed_ms;
    int64_t risen = motor->duty + rise_milli / 1000;
    motor->rise_milli = (int32_t)(rise_milli % 1000);
    return bcid_clamp(wanted, 0, bcid_clamp(risen, bounds->dead_duty, bounds->max_duty));
}

/* Return the duty during a stop. It falls in proportion to the setpoint and ignores the duty map,
 * so that neither a wrong map nor a wound-up trim can delay the stop. */
static int32_t stopping_duty(const bcid_motor *motor, const bcid_bounds *bounds, int32_t was_mrpm)
{
    int64_t working = (int64_t)(motor->duty - bounds->dead_duty) * motor->setpoint_mrpm / was_mrpm;
    return bcid_clamp(bounds->dead_duty + working, 0, motor->duty);
}

void bcid_motor_step(bcid_motor *motor, const bcid_bounds *bounds, int32_t measured_mrpm,
                     uint32_t elapsed_ms)
{
    int32_t was_mrpm = motor->setpoint_mrpm;
    ramp(motor, bounds, elapsed_ms);
    /* Pedals that speed up during a stop are not obeying the duty, so the power is cut at once. */
    if (!motor->target_mrpm && measured_mrpm - SPEEDING_UP_MRPM > motor->driven_mrpm)
        motor->setpoint_mrpm = 0;
    if (!motor->setpoint_mrpm) {
        motor->duty = motor->trim_micro = 0;
    } else if (!motor->target_mrpm) {
        motor->duty = stopping_duty(motor, bounds, was_mrpm);
    } else {
        if (bounds->edges_per_turn && motor->setpoint_mrpm == motor->target_mrpm)
            trim(motor, (int64_t)bcid_clear_of_hum(bounds, motor->target_mrpm) - measured_mrpm,
                 elapsed_ms);
        motor->driven_mrpm = motor->setpoint_mrpm;
        motor->duty = driving_duty(motor, bounds, elapsed_ms);
    }
}

/* The controller's limits. Cadence is in milli-rpm, and duty is in parts of BCID_FULL_DUTY. */
#ifndef BCID_BOUNDS_H
#define BCID_BOUNDS_H

#include <stdbool.h>
#include <stdint.h>

#define BCID_FULL_DUTY 10000
#define BCID_MIN_EDGES_PER_TURN 60 /* With fewer, a start from rest would look like a stall. */
#define BCID_MAX_EDGES_PER_TURN 10000

typedef struct {
    int32_t max_mrpm;
    int32_t accel_mrpm_per_s;
    int32_t decel_mrpm_per_s;

    /* These three limits apply to any duty map that the host supplies. */
    int32_t max_duty;
    int32_t duty_rise_per_s;
    int32_t dead_duty; /* This duty cannot turn the pedals, so the output may jump to it. */

    int32_t duty_offset; /* The duty map is duty_offset + duty_per_100_rpm * rpm / 100. */
    int32_t duty_per_100_rpm;
    int32_t edges_per_turn; /* The change in bcid_inputs.edges per turn; 0 without a sensor. */
    bool quadrature;        /* The sensor has two channels, so its count falls going backwards. */

    uint32_t max_width_us;
    uint32_t min_interval_ms;
    uint32_t max_pulses; /* In the ceiling, this is also the size of the pulse budget. */

    /* The host cannot change these three. allowance.h applies them. */
    uint32_t max_run_ms;
    uint32_t stall_cooldown_ms;
    uint32_t pulse_refill_ms; /* The budget gains one pulse in this time. */
} bcid_bounds;

/* The ceiling is the compiled-in set of limits. The host can only tighten it, and must supply the
 * duty map. */
#define BCID_DEFAULT_CEILING                                                                      \
    {                                                                                             \
        .max_mrpm = 65000, .accel_mrpm_per_s = 60000, .decel_mrpm_per_s = 90000,                  \
        .max_duty = 7500, .duty_rise_per_s = 6000, .dead_duty = 1000, .max_width_us = 10000,      \
        .min_interval_ms = 1000, .max_pulses = 300, .max_run_ms = 900000,                         \
        .stall_cooldown_ms = 10000, .pulse_refill_ms = 30000,                                     \
    }

static inline int32_t bcid_clamp(int64_t value, int64_t low, int64_t high)
{
    return (int32_t)(value < low ? low : value > high ? high : value);
}

static inline int64_t bcid_mapped_duty(const bcid_bounds *bounds, int32_t mrpm)
{
    return bounds->duty_offset + (int64_t)bounds->duty_per_100_rpm * mrpm / 100000;
}

#endif

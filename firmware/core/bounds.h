/* What the controller allows. Cadence is in milli-rpm and duty in parts of BCID_FULL_DUTY. */
#ifndef BCID_BOUNDS_H
#define BCID_BOUNDS_H

#include <stdint.h>

#define BCID_FULL_DUTY 10000

typedef struct {
    int32_t max_mrpm;
    int32_t accel_mrpm_per_s;
    int32_t decel_mrpm_per_s;

    /* These three hold whatever duty map the host supplies. */
    int32_t max_duty;
    int32_t duty_rise_per_s;
    int32_t dead_duty; /* too little to turn the pedals, so the output may jump to it */

    int32_t duty_offset; /* the duty map: offset + slope * cadence */
    int32_t duty_per_100_rpm;
    int32_t edges_per_turn; /* of the cadence sensor; 0 without one */

    uint32_t max_width_us;
    uint32_t min_interval_ms;
    uint32_t max_pulses;
} bcid_bounds;

/* The ceiling is compiled in. The host can only tighten it, and must supply the duty map. */
#define BCID_DEFAULT_CEILING                                                                      \
    {                                                                                             \
        .max_mrpm = 65000, .accel_mrpm_per_s = 60000, .decel_mrpm_per_s = 90000,                  \
        .max_duty = 7500, .duty_rise_per_s = 6000, .dead_duty = 1000, .max_width_us = 10000,      \
        .min_interval_ms = 1000, .max_pulses = 300,                                               \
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

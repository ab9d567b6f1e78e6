/* What the controller allows. Cadence is in milli-rpm and duty in parts of BCID_FULL_DUTY. */
#ifndef BCID_BOUNDS_H
#define BCID_BOUNDS_H

#include <stdint.h>

#define BCID_FULL_DUTY 10000

typedef struct {
    int32_t max_mrpm;
    int32_t accel_mrpm_per_s;
    int32_t decel_mrpm_per_s;
    int32_t max_duty;
    int32_t duty_rise_per_s; /* bounds the acceleration even if the duty map is wrong */
    int32_t duty_offset;     /* the duty map: offset + slope * rpm */
    int32_t duty_per_rpm;
    int32_t edges_per_turn;  /* of the cadence sensor; 0 without one */
    uint32_t max_width_us;
    uint32_t min_interval_ms;
    uint32_t max_pulses;
} bcid_bounds;

/* The ceiling is compiled in. The host can only tighten it. */
#define BCID_DEFAULT_CEILING                                                                      \
    {                                                                                             \
        .max_mrpm = 65000, .accel_mrpm_per_s = 60000, .decel_mrpm_per_s = 90000,                  \
        .max_duty = 8000, .duty_rise_per_s = 10000, .duty_offset = 1000, .duty_per_rpm = 100,     \
        .edges_per_turn = 0, .max_width_us = 10000, .min_interval_ms = 1000, .max_pulses = 300,   \
    }

static inline int32_t bcid_clamp(int64_t value, int64_t low, int64_t high)
{
    return (int32_t)(value < low ? low : value > high ? high : value);
}

#endif

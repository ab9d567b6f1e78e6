/* The configured ceiling, in the core's units. The values are 64-bit, so that none overflows before
 * checks.h has checked its range. */
#ifndef BCID_CEILING_H
#define BCID_CEILING_H

#include "bounds.h"
#include "sdkconfig.h"

#define PERCENT (BCID_FULL_DUTY / 100ll)

#define MAX_MRPM (CONFIG_BCID_MAX_RPM * 1000ll)
#define ACCEL_MRPM_PER_S (CONFIG_BCID_ACCEL_RPM_PER_S * 1000ll)
#define DECEL_MRPM_PER_S (CONFIG_BCID_DECEL_RPM_PER_S * 1000ll)
#define MAX_DUTY (CONFIG_BCID_MAX_DUTY_PERCENT * PERCENT)
#define DUTY_RISE_PER_S (CONFIG_BCID_DUTY_RISE_PERCENT_PER_S * PERCENT)
#define DEAD_DUTY (CONFIG_BCID_DEAD_DUTY_PERCENT * PERCENT)
#define MAX_RUN_MS (CONFIG_BCID_MAX_RUN_S * 1000ll)
#define STALL_COOLDOWN_MS (CONFIG_BCID_STALL_COOLDOWN_S * 1000ll)
#define PULSE_REFILL_MS (CONFIG_BCID_PULSE_REFILL_S * 1000ll)

#if CONFIG_BCID_CADENCE_SENSOR
#define EDGES_PER_TURN CONFIG_BCID_EDGES_PER_TURN
#else
#define EDGES_PER_TURN 0
#endif

#if CONFIG_BCID_CADENCE_SENSOR && CONFIG_BCID_QUADRATURE
#define QUADRATURE true
#else
#define QUADRATURE false
#endif

#define CONFIGURED_CEILING                                                                         \
    {                                                                                              \
        .max_mrpm = MAX_MRPM, .accel_mrpm_per_s = ACCEL_MRPM_PER_S,                                \
        .decel_mrpm_per_s = DECEL_MRPM_PER_S, .max_duty = MAX_DUTY,                                \
        .duty_rise_per_s = DUTY_RISE_PER_S, .dead_duty = DEAD_DUTY,                                \
        .edges_per_turn = EDGES_PER_TURN, .quadrature = QUADRATURE,                                \
        .max_width_us = CONFIG_BCID_MAX_WIDTH_US, .min_interval_ms = CONFIG_BCID_MIN_INTERVAL_MS,  \
        .max_pulses = CONFIG_BCID_MAX_PULSES, .max_run_ms = MAX_RUN_MS,                            \
        .stall_cooldown_ms = STALL_COOLDOWN_MS, .pulse_refill_ms = PULSE_REFILL_MS,                \
    }

#endif

/* The set-up that sensor.c and counters.c share. */
#ifndef BCID_SENSOR_STEP_H
#define BCID_SENSOR_STEP_H

#include "contracts.h"

static bcid_sensor was, now;

/* Step the sensor from any valid state to this count, and return its travel. */
static int32_t step_any_sensor(uint32_t edges)
{
    bcid_bounds bounds = any_bounds();
    ANY(bcid_sensor, any);
    ASSUME(bounds.edges_per_turn && sensor_is_valid(&any));
    NARROW(any.window_ms, 11);
    NARROW(any.hum_ms, 10);
    was = now = any;
    return bcid_sensor_step(&now, &bounds, edges, any_step_ms());
}

#endif

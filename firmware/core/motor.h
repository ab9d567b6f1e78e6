/* The pedal motor: ramps, the duty map and closed-loop trim. */
#ifndef BCID_MOTOR_H
#define BCID_MOTOR_H

#include "bounds.h"

#define BCID_MAX_TRIM_MICRO 1500000000

typedef struct {
    int32_t target_mrpm;
    int32_t setpoint_mrpm; /* This follows the target within the acceleration limit. */
    int32_t duty;
    int32_t trim_micro; /* The speed loop's integral, in millionths of a duty part. */
    int32_t rise_milli; /* The remainder of the last rise, in thousandths of a duty part. */
    int32_t driven_mrpm; /* The setpoint from which the present stop began. */
} bcid_motor;

void bcid_motor_step(bcid_motor *motor, const bcid_bounds *bounds, int32_t measured_mrpm,
                     uint32_t elapsed_ms);

#endif

/* The pedal motor: ramps, the duty map, closed-loop trim, and the stall and overspeed checks. */
#ifndef BCID_MOTOR_H
#define BCID_MOTOR_H

#include "bounds.h"
#include "protocol.h"

typedef struct {
    int32_t target_mrpm;
    int32_t setpoint_mrpm; /* follows the target within the acceleration limit */
    int32_t measured_mrpm;
    int32_t duty;
    int32_t trim_micro; /* the speed loop's integral, in millionths of a duty part */
    uint32_t edges;
    uint64_t edge_us;
    uint32_t slow_us, fast_us; /* how long a stall or overspeed has lasted */
} bcid_motor;

void bcid_motor_sense(bcid_motor *motor, const bcid_bounds *bounds, uint32_t edges,
                      uint64_t now_us);
bcid_fault bcid_motor_step(bcid_motor *motor, const bcid_bounds *bounds, uint32_t elapsed_us);
/* No ramp: the output is off when this returns. */
void bcid_motor_cut(bcid_motor *motor);

#endif

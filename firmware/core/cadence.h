/* Checks that the pedals follow the motor, which detect stalls, overspeed and runaway. */
#ifndef BCID_CADENCE_H
#define BCID_CADENCE_H

#include "motor.h"
#include "protocol.h"
#include "sensor.h"

typedef struct {
    bcid_sensor sensor;
    int32_t behind;             /* The angle by which the pedals lag half the requested travel. */
    int32_t behind_at_stop;     /* The value of `behind` when the motor was last powered. */
    int32_t retreat;            /* The angle that the pedals are back from their furthest point. */
    bool following;             /* The pedals have caught up since the motor last sped up. */
    int32_t coasting_mrpm;      /* The cadence that momentum could still explain. */
    uint32_t fast_ms, ahead_ms; /* How long each kind of overspeed has lasted. */
    uint32_t off_ms;            /* How long the motor has been off, up to the coasting time. */
} bcid_cadence;

bcid_cause bcid_cadence_step(bcid_cadence *cadence, const bcid_bounds *bounds,
                             const bcid_motor *motor, bool armed, uint32_t edges,
                             uint32_t elapsed_ms);

#endif

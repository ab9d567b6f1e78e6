/* The cadence sensor: how fast the pedals turn, and whether they follow the motor. */
#ifndef BCID_CADENCE_H
#define BCID_CADENCE_H

#include "bounds.h"
#include "protocol.h"

typedef struct {
    int32_t measured_mrpm;
    uint32_t edges;                   /* the sensor's count at the last step */
    uint32_t window_edges, window_ms; /* since the last measurement */
    int32_t slack;                    /* how far the pedals may yet fall behind, in mrpm * ms */
    uint32_t fast_ms, ahead_ms;       /* how long each kind of overspeed has lasted */
} bcid_cadence;

bcid_fault bcid_cadence_step(bcid_cadence *cadence, const bcid_bounds *bounds,
                             int32_t setpoint_mrpm, uint32_t edges, uint32_t elapsed_ms);

#endif

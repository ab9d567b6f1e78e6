/* The stimulator's trigger line: one pulse at a time, timed here and within limits. */
#ifndef BCID_STIMULATOR_H
#define BCID_STIMULATOR_H

#include <stdbool.h>

#include "bounds.h"
#include "protocol.h"

#define BCID_NEVER UINT64_MAX

typedef struct {
    bool pending, high, has_fired;
    uint16_t sequence; /* of the command that asked for the pending pulse */
    uint32_t width_us;
    uint32_t count;
    uint64_t due_us, rose_us;
} bcid_stimulator;

typedef enum { BCID_EDGE_NONE, BCID_EDGE_ROSE, BCID_EDGE_MISSED } bcid_edge;

bcid_status bcid_stimulator_schedule(bcid_stimulator *stimulator, const bcid_bounds *bounds,
                                     uint64_t due_us, uint32_t width_us, uint64_t now_us);
bcid_edge bcid_stimulator_step(bcid_stimulator *stimulator, uint64_t now_us);
uint64_t bcid_stimulator_next_edge_us(const bcid_stimulator *stimulator);

#endif

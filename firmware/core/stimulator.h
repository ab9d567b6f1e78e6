/* The stimulator's trigger output, which gives one timed pulse at a time, within the limits. */
#ifndef BCID_STIMULATOR_H
#define BCID_STIMULATOR_H

#include <stdbool.h>

#include "bounds.h"
#include "protocol.h"

#define BCID_NEVER UINT64_MAX
#define BCID_LONG_AGO_MS 3600000u /* This is the longest interval that bcid's host can ask for. */

typedef struct {
    bool pending, high, has_fired;
    uint16_t sequence; /* The sequence number of the command that asked for the pulse. */
    uint32_t width_us;
    uint32_t count;
    uint32_t age_at_boot_ms; /* The age of the last pulse before the reset. */
    uint64_t due_us, rose_us;
} bcid_stimulator;

typedef enum { BCID_EDGE_NONE, BCID_EDGE_ROSE, BCID_EDGE_MISSED } bcid_edge;

bcid_status bcid_stimulator_schedule(bcid_stimulator *stimulator, const bcid_bounds *bounds,
                                     uint64_t due_us, uint32_t width_us, uint64_t now_us);
bcid_edge bcid_stimulator_step(bcid_stimulator *stimulator, uint64_t now_us);
/* Return the age of the newest pulse, up to BCID_LONG_AGO_MS. */
uint32_t bcid_stimulator_age_ms(const bcid_stimulator *stimulator, uint64_t now_us);
uint64_t bcid_stimulator_next_edge_us(const bcid_stimulator *stimulator);

#endif

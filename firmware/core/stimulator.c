#include "stimulator.h"

#define MIN_WIDTH_US 100u
#define HORIZON_US 1000000u
#define TOLERANCE_US 1000u /* a pulse that cannot start this close to its time is dropped */

static bool too_soon(const bcid_stimulator *stimulator, const bcid_bounds *bounds, uint64_t due_us)
{
    uint64_t allowed_us = stimulator->rose_us + (uint64_t)bounds->min_interval_ms * 1000;
    bool busy = stimulator->pending || stimulator->high;
    return busy || (stimulator->has_fired && due_us < allowed_us);
}

bcid_status bcid_stimulator_schedule(bcid_stimulator *stimulator, const bcid_bounds *bounds,
                                     uint64_t due_us, uint32_t width_us, uint64_t now_us)
{
    if (due_us < now_us)
        return BCID_LATE;
    if (due_us - now_us > HORIZON_US || width_us < MIN_WIDTH_US || width_us > bounds->max_width_us)
        return BCID_OVER_LIMIT;
    if (stimulator->count >= bounds->max_pulses || too_soon(stimulator, bounds, due_us))
        return BCID_OVER_LIMIT;
    stimulator->pending = true;
    stimulator->due_us = due_us;
    stimulator->width_us = width_us;
    return BCID_OK;
}

bcid_edge bcid_stimulator_step(bcid_stimulator *stimulator, uint64_t now_us)
{
    if (now_us < bcid_stimulator_next_edge_us(stimulator))
        return BCID_EDGE_NONE;
    if (stimulator->high) {
        stimulator->high = false;
        return BCID_EDGE_NONE;
    }
    stimulator->pending = false;
    if (now_us - stimulator->due_us > TOLERANCE_US)
        return BCID_EDGE_MISSED;
    stimulator->high = stimulator->has_fired = true;
    stimulator->rose_us = now_us;
    stimulator->count++;
    return BCID_EDGE_ROSE;
}

uint64_t bcid_stimulator_next_edge_us(const bcid_stimulator *stimulator)
{
    if (stimulator->high)
        return stimulator->rose_us + stimulator->width_us;
    return stimulator->pending ? stimulator->due_us : BCID_NEVER;
}

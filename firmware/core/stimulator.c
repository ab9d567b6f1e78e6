#include "stimulator.h"

#define MIN_WIDTH_US 100u
#define HORIZON_US 1000000u
#define TOLERANCE_US 1000u /* A pulse that would start later than this is dropped. */

uint32_t bcid_stimulator_age_ms(const bcid_stimulator *stimulator, uint64_t now_us)
{
    uint64_t age_ms = stimulator->has_fired ? (now_us - stimulator->rose_us) / 1000
                                            : stimulator->age_at_boot_ms + now_us / 1000;
    return age_ms < BCID_LONG_AGO_MS ? (uint32_t)age_ms : BCID_LONG_AGO_MS;
}

static bool too_soon(const bcid_stimulator *stimulator, const bcid_bounds *bounds, uint64_t due_us)
{
    if (stimulator->pending || stimulator->high)
        return true;
    if (stimulator->has_fired)
        return due_us < stimulator->rose_us + (uint64_t)bounds->min_interval_ms * 1000;
    uint32_t age_ms = bcid_stimulator_age_ms(stimulator, due_us);
    return age_ms < BCID_LONG_AGO_MS && age_ms < bounds->min_interval_ms;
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

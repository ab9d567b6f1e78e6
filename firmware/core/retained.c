/* Saving and restoring the state that survives a reset. */
#include "internal.h"

#define LAYOUT 0xBC1D0001u /* Change this whenever bcid_retained changes. */

/* This is FNV-1a over whole words, which is quick enough to run after every tick. */
static uint32_t checksum(const bcid_retained *kept)
{
    const uint32_t words[] = {kept->cause,       kept->waiting,      kept->run_ms,
                              kept->cooldown_ms, kept->spent_pulses, kept->pulse_age_ms,
                              kept->behind};
    uint32_t sum = LAYOUT;
    for (size_t i = 0; i < sizeof words / sizeof *words; i++)
        sum = (uint32_t)((uint64_t)(sum ^ words[i]) * 16777619u);
    return sum;
}

bcid_retained bcid_retain(const bcid_controller *self)
{
    bcid_retained kept = {
        .cause = self->cause,
        .waiting = self->waiting,
        .run_ms = self->allowance.run_ms,
        .cooldown_ms = self->allowance.cooldown_ms,
        .spent_pulses = self->allowance.spent_pulses,
        .pulse_age_ms = bcid_stimulator_age_ms(&self->stimulator, self->now_us),
        .behind = (uint32_t)self->cadence.behind,
    };
    kept.checksum = checksum(&kept);
    return kept;
}

bool bcid_retained_is_valid(const bcid_retained *kept)
{
    return kept->checksum == checksum(kept) && kept->cause < BCID_CAUSE_COUNT &&
           kept->waiting < 1u << BCID_CAUSE_COUNT && kept->behind <= BCID_TURN;
}

static uint32_t at_most(uint32_t value, uint32_t limit) { return value < limit ? value : limit; }

/* The time that the reset took is unknown, so none of it counts as rest. */
void bcid_restore(bcid_controller *self, const bcid_retained *kept)
{
    self->remembered = true;
    self->cause = (bcid_cause)kept->cause;
    self->waiting = kept->cause ? kept->waiting : 0;
    self->state = kept->cause ? BCID_FAULTED : BCID_DISARMED;
    self->allowance.run_ms = at_most(kept->run_ms, self->ceiling.max_run_ms);
    self->allowance.cooldown_ms = kept->cause ? kept->cooldown_ms : 0;
    self->allowance.spent_pulses = at_most(kept->spent_pulses, self->ceiling.max_pulses);
    self->stimulator.age_at_boot_ms = kept->pulse_age_ms;
    self->cadence.behind = self->cadence.behind_at_stop = (int32_t)kept->behind;
}

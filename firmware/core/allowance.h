/* Limits on running time and pulse rate. No host command changes them, and they survive a reset. */
#ifndef BCID_ALLOWANCE_H
#define BCID_ALLOWANCE_H

#include "bounds.h"

#define BCID_SHORT_GAP_MS 1000u /* The first second of a pause does not count as rest. */
#define BCID_REST_FACTOR 8u     /* After that, each second of rest cancels eight of running. */

typedef struct {
    uint32_t run_ms;       /* The running time that rest has not yet cancelled. */
    uint32_t gap_ms;       /* How long the motor has been off, up to BCID_SHORT_GAP_MS. */
    uint32_t cooldown_ms;  /* No fault can be cleared until this has run down. */
    uint32_t spent_pulses; /* The pulses taken from the budget and not yet refilled. */
    uint32_t refill_ms;    /* The time since the budget last regained a pulse. */
} bcid_allowance;

/* Advance by elapsed_ms. Return true if the motor is powered and has reached max_run_ms. */
bool bcid_allowance_step(bcid_allowance *allowance, const bcid_bounds *ceiling, bool powered,
                         uint32_t elapsed_ms);

/* Return the length of rest that cancels a run of max_run_ms. */
static inline uint32_t bcid_full_rest_ms(const bcid_bounds *ceiling)
{
    return BCID_SHORT_GAP_MS + ceiling->max_run_ms / BCID_REST_FACTOR + 1;
}

#endif

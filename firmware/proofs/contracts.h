/* The contract of each part of the core. The part's own proof establishes it, and the proofs of its
 * callers assume nothing more. */
#ifndef BCID_CONTRACTS_H
#define BCID_CONTRACTS_H

#include "invariant.h"

static bool motor_keeps_contract(const bcid_motor *was, const bcid_motor *now, const bcid_bounds *b)
{
    bool falls = now->duty <= was->duty && now->setpoint_mrpm <= was->setpoint_mrpm;
    return motor_is_valid(now, b) && now->target_mrpm == was->target_mrpm &&
           IMPLIES(!was->target_mrpm, falls);
}

static bool filter_keeps_contract(int32_t new_edges, int32_t kept, int32_t debt)
{
    return WITHIN(kept, 0, new_edges > 0 ? new_edges : 0) && WITHIN(debt, 0, BCID_TURN);
}

static bool sensor_keeps_contract(const bcid_sensor *was, const bcid_sensor *now, uint32_t edges,
                                  int32_t travel)
{
    return sensor_is_valid(now) && IMPLIES(edges == was->edges, !travel);
}

static bool cadence_keeps_contract(const bcid_cadence *now, bcid_cause cause)
{
    return cadence_is_valid(now) && (unsigned)cause < BCID_CAUSE_COUNT;
}

static bool is_stall(bcid_cause cause)
{
    return cause == BCID_CAUSE_STALL || cause == BCID_CAUSE_BACKWARDS;
}

#endif

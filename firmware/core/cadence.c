#include "cadence.h"

#include <stdbool.h>

#define TURN 60000000 /* in mrpm * ms */
#define DEGREE (TURN / 360)
#define MAX_EDGES 10000u
#define WINDOW_MS 25u /* any shorter, and the 1 ms tick would blur a measurement */
#define STANDSTILL_MS 2000u

#define RUNNING_SLACK (3 * DEGREE)
#define STARTING_SLACK (12 * DEGREE)
#define FAST_MARGIN_MRPM 10000 /* above the limit */
#define FAST_MS 40u /* longer than one measurement */
#define AHEAD_MARGIN_MRPM 20000 /* above the setpoint */
#define AHEAD_MS 1000u

static int32_t mrpm_of(uint32_t edges, int32_t pitch, uint32_t span_ms)
{
    return bcid_clamp((int64_t)edges * pitch / span_ms, 0, INT32_MAX);
}

static void measure(bcid_cadence *cadence, int32_t pitch, uint32_t new_edges, uint32_t elapsed_ms)
{
    uint32_t edges = cadence->window_edges += new_edges;
    uint32_t span_ms = cadence->window_ms += elapsed_ms;
    if ((new_edges && span_ms >= WINDOW_MS) || span_ms >= STANDSTILL_MS) {
        cadence->measured_mrpm = mrpm_of(edges, pitch, span_ms);
        cadence->window_edges = cadence->window_ms = 0;
    } else { /* an edge that has not come yet bounds the cadence */
        int32_t at_most = mrpm_of(edges + 1, pitch, span_ms);
        cadence->measured_mrpm = bcid_clamp(cadence->measured_mrpm, 0, at_most);
    }
}

/* Half of the travel that was asked for uses slack up, and real travel gives it back. Counting
 * angle and not speed finds a stall at any cadence, and a dead sensor too. */
static bool stalled(bcid_cadence *cadence, int32_t pitch, uint32_t new_edges, int64_t asked)
{
    int32_t full = pitch + RUNNING_SLACK;
    if (cadence->slack < full)
        cadence->slack = bcid_clamp(cadence->slack + (int64_t)new_edges * pitch, 0, full);
    cadence->slack = bcid_clamp(cadence->slack - asked / 2, 0, INT32_MAX);
    return !cadence->slack;
}

static bool lasts(uint32_t *lasted_ms, bool present, uint32_t elapsed_ms, uint32_t limit_ms)
{
    *lasted_ms = present ? *lasted_ms + elapsed_ms : 0;
    return *lasted_ms >= limit_ms;
}

static bool racing(bcid_cadence *cadence, const bcid_bounds *bounds, int32_t setpoint_mrpm,
                   uint32_t elapsed_ms)
{
    bool fast = cadence->measured_mrpm > bounds->max_mrpm + FAST_MARGIN_MRPM;
    bool ahead = cadence->measured_mrpm > setpoint_mrpm + AHEAD_MARGIN_MRPM;
    return lasts(&cadence->fast_ms, fast, elapsed_ms, FAST_MS) ||
           lasts(&cadence->ahead_ms, ahead, elapsed_ms, AHEAD_MS);
}

bcid_fault bcid_cadence_step(bcid_cadence *cadence, const bcid_bounds *bounds,
                             int32_t setpoint_mrpm, uint32_t edges, uint32_t elapsed_ms)
{
    if (!bounds->edges_per_turn)
        return BCID_FAULT_NONE;
    int32_t pitch = TURN / bounds->edges_per_turn;
    uint32_t new_edges = (uint32_t)bcid_clamp(edges - cadence->edges, 0, MAX_EDGES);
    cadence->edges = edges;
    measure(cadence, pitch, new_edges, elapsed_ms);
    if (!setpoint_mrpm) { /* the motor has no power, so any turning is the person's own */
        cadence->slack = pitch + STARTING_SLACK;
        cadence->fast_ms = cadence->ahead_ms = 0;
        return BCID_FAULT_NONE;
    }
    if (stalled(cadence, pitch, new_edges, (int64_t)setpoint_mrpm * elapsed_ms))
        return BCID_FAULT_STALL;
    bool overspeed = racing(cadence, bounds, setpoint_mrpm, elapsed_ms);
    return overspeed ? BCID_FAULT_OVERSPEED : BCID_FAULT_NONE;
}

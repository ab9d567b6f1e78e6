/* The cadence sensor: it turns the count of edges into travel and cadence. */
#ifndef BCID_SENSOR_H
#define BCID_SENSOR_H

#include "bounds.h"

#define BCID_TURN 60000000 /* This is one turn. Angles are in units of mrpm * ms. */
#define BCID_DEGREE (BCID_TURN / 360)

typedef struct {
    int32_t measured_mrpm; /* Pedals that turn backwards measure 0. */
    uint32_t edges;        /* The platform's count at the last step. */
    int32_t window_edges;  /* The edges and the time since the last measurement. */
    uint32_t window_ms;

    /* The fields below are used only with a single-channel sensor. */
    int32_t filter_debt; /* No edge counts until the fastest pedals could have made this angle. */
    uint32_t hum_edges, hum_ms;
    int32_t hum_hz;       /* The mains rate that the last window's edges had, or 0. */
    uint32_t hum_windows; /* How many windows in a row had that rate. */
} bcid_sensor;

/* Take the platform's count, and return the angle travelled, which is negative backwards. */
int32_t bcid_sensor_step(bcid_sensor *sensor, const bcid_bounds *bounds, uint32_t edges,
                         uint32_t elapsed_ms);
/* Return whether the edges have kept to a mains frequency for so long that they must be hum. */
bool bcid_sensor_hums(const bcid_sensor *sensor);
/* Return the cadence to aim for: `mrpm`, or slightly less if that would look like mains hum. */
int32_t bcid_clear_of_hum(const bcid_bounds *bounds, int32_t mrpm);

#endif

#include "sensor.h"

#include <stddef.h>

#define WINDOW_MS 25u /* The 1 ms tick would blur a shorter measurement. */
#define STANDSTILL_MS 2000u
#define FASTEST_MRPM 200000 /* Edges that come faster than this are chatter. */

#define HUM_WINDOW_MS 500u
#define HUM_WINDOWS 4u
#define HUM_TOLERANCE 6   /* The mains keep their rate to within this many thousandths. */
#define HUM_CLEARANCE 20  /* The speed loop stays this many thousandths away from that rate. */

static const int32_t MAINS_HZ[] = {50, 60, 100, 120};

static int32_t mrpm_of(int32_t edges, int32_t pitch, uint32_t span_ms)
{
    return bcid_clamp((int64_t)edges * pitch / span_ms, 0, INT32_MAX);
}

static void measure(bcid_sensor *sensor, int32_t pitch, int32_t new_edges, uint32_t elapsed_ms)
{
    int32_t edges = sensor->window_edges += new_edges;
    uint32_t span_ms = sensor->window_ms += elapsed_ms;
    if ((new_edges && span_ms >= WINDOW_MS) || span_ms >= STANDSTILL_MS) {
        sensor->measured_mrpm = mrpm_of(edges, pitch, span_ms);
        sensor->window_edges = 0;
        sensor->window_ms = 0;
    } else { /* With no new measurement, the time without an edge sets an upper bound. */
        int32_t at_most = mrpm_of(edges + 1, pitch, span_ms);
        sensor->measured_mrpm = bcid_clamp(sensor->measured_mrpm, 0, at_most);
    }
}

/* Drop the edges that come sooner than any pedals could make them. */
static int32_t filter(bcid_sensor *sensor, int32_t pitch, int32_t new_edges, uint32_t elapsed_ms)
{
    int64_t room = (int64_t)FASTEST_MRPM * elapsed_ms - sensor->filter_debt;
    int32_t kept = bcid_clamp(new_edges, 0, room > 0 ? (room + pitch - 1) / pitch : 0);
    sensor->filter_debt = bcid_clamp((int64_t)kept * pitch - room, 0, pitch);
    return kept;
}

/* Return the mains rate that is within `thousandths` of this rate of edges, or 0 if none is. */
static int32_t mains_near(int64_t millihertz, int32_t thousandths)
{
    for (size_t i = 0; i < sizeof MAINS_HZ / sizeof *MAINS_HZ; i++)
        if (millihertz >= MAINS_HZ[i] * (1000 - thousandths) &&
            millihertz <= MAINS_HZ[i] * (1000 + thousandths))
            return MAINS_HZ[i];
    return 0;
}

/* Count consecutive windows whose edge rate is that of the mains. A window ends on an edge if it
 * can, so that its rate is exact to the tick. */
static void listen_for_hum(bcid_sensor *sensor, int32_t new_edges, uint32_t elapsed_ms)
{
    sensor->hum_edges += (uint32_t)new_edges;
    sensor->hum_ms += elapsed_ms;
    if (sensor->hum_ms < (new_edges ? HUM_WINDOW_MS : HUM_WINDOW_MS + WINDOW_MS))
        return;
    int32_t hz = mains_near((int64_t)sensor->hum_edges * 1000000 / sensor->hum_ms, HUM_TOLERANCE);
    if (hz != sensor->hum_hz)
        sensor->hum_windows = 0;
    if (hz && sensor->hum_windows < HUM_WINDOWS)
        sensor->hum_windows++;
    sensor->hum_hz = hz;
    sensor->hum_edges = sensor->hum_ms = 0;
}

int32_t bcid_sensor_step(bcid_sensor *sensor, const bcid_bounds *bounds, uint32_t edges,
                         uint32_t elapsed_ms)
{
    int32_t pitch = BCID_TURN / bounds->edges_per_turn;
    int64_t change = (int64_t)((edges - sensor->edges) ^ 0x80000000u) - 0x80000000;
    int32_t new_edges = bcid_clamp(change, -bounds->edges_per_turn, bounds->edges_per_turn);
    sensor->edges = edges;
    if (!bounds->quadrature) {
        new_edges = filter(sensor, pitch, new_edges, elapsed_ms);
        listen_for_hum(sensor, new_edges, elapsed_ms);
    }
    measure(sensor, pitch, new_edges, elapsed_ms);
    return new_edges * pitch;
}

bool bcid_sensor_hums(const bcid_sensor *sensor) { return sensor->hum_windows >= HUM_WINDOWS; }

int32_t bcid_clear_of_hum(const bcid_bounds *bounds, int32_t mrpm)
{
    int32_t hz = mains_near((int64_t)mrpm * bounds->edges_per_turn / 60, HUM_CLEARANCE);
    if (!hz || bounds->quadrature)
        return mrpm;
    return hz * (1000 - HUM_CLEARANCE) * 60 / bounds->edges_per_turn;
}

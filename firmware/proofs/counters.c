/* Proves the sensor's contract. sensor.c proves that the arithmetic replaced here is safe. */
#include "sensor_step.h"

static int32_t mrpm_of(int32_t edges, int32_t pitch, uint32_t span_ms);
static int32_t mains_near(int64_t millihertz, int32_t thousandths);
static int32_t filter(bcid_sensor *sensor, int32_t pitch, int32_t new_edges, uint32_t elapsed_ms);

#include <sensor.c>

static int32_t mrpm_of(int32_t edges, int32_t pitch, uint32_t span_ms)
{
    ANY(int64_t, quotient);
    return bcid_clamp(quotient, 0, INT32_MAX);
}

static int32_t mains_near(int64_t millihertz, int32_t thousandths)
{
    ANY(int32_t, hz);
    return hz;
}

static int32_t filter(bcid_sensor *sensor, int32_t pitch, int32_t new_edges, uint32_t elapsed_ms)
{
    PROVE(WITHIN(pitch, 1, BCID_TURN), "The filter is called as its proof assumes.");
    ANY(int32_t, kept);
    ANY(int32_t, debt);
    ASSUME(filter_keeps_contract(new_edges, kept, debt));
    sensor->filter_debt = debt;
    return kept;
}

int main(void)
{
    ANY(uint32_t, edges);
    int32_t travel = step_any_sensor(edges);
    PROVE(sensor_keeps_contract(&was, &now, edges, travel),
          "The counters stay in range, and there is no travel without an edge.");
}

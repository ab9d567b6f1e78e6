/* Proves that one step of the sensor, from any valid state and with any count, has no overflow or
 * bad access. counters.c proves the sensor's contract. */
#include "contracts.h"

int main(void)
{
    bcid_bounds bounds = any_bounds();
    ANY(bcid_sensor, was);
    ANY(uint32_t, edges);
    ASSUME(bounds.edges_per_turn && sensor_is_valid(&was));
    NARROW(was.window_ms, 11);
    NARROW(was.hum_ms, 10);
    bcid_sensor now = was;
    bcid_sensor_step(&now, &bounds, edges, any_step_ms());
}

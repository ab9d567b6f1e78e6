/* Proves that one step of the sensor, from any valid state and with any count, has no overflow or
 * bad access. counters.c proves the sensor's contract. */
#include "sensor_step.h"

int main(void)
{
    ANY(uint32_t, edges);
    step_any_sensor(edges);
}

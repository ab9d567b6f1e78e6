/* Proves one step of the cadence checks, with the sensor replaced by its contract. */
#include "contracts.h"

static int32_t travel;

int32_t bcid_sensor_step(bcid_sensor *sensor, const bcid_bounds *bounds, uint32_t edges,
                         uint32_t elapsed_ms)
{
    PROVE(bounds->edges_per_turn && sensor_is_valid(sensor) && WITHIN(elapsed_ms, 1, MAX_STEP_MS),
          "The sensor is called as its proof assumes.");
    ANY(bcid_sensor, next);
    ANY(int32_t, angle);
    ASSUME(sensor_keeps_contract(sensor, &next, edges, angle));
    *sensor = next;
    return travel = angle;
}

bool bcid_sensor_hums(const bcid_sensor *sensor)
{
    ANY(bool, hums);
    return hums;
}

int main(void)
{
    /* With the narrowed values of any_bounds and any_step_ms, the solver runs out of memory. */
    ANY(bcid_bounds, ceiling);
    ANY(bcid_bounds, bounds);
    ANY(uint8_t, elapsed_ms);
    ASSUME(bounds_are_valid(&bounds, &ceiling) && WITHIN(elapsed_ms, 1, MAX_STEP_MS));
    ANY(bcid_cadence, was);
    ANY(bcid_motor, motor);
    ANY(bool, armed);
    ANY(uint32_t, edges);
    ASSUME(cadence_is_valid(&was) && motor_is_valid(&motor, &bounds));
    bcid_cadence now = was;
    bcid_cause cause = bcid_cadence_step(&now, &bounds, &motor, armed, edges, elapsed_ms);
    PROVE(cadence_keeps_contract(&now, cause), "The cadence checks keep their state in range.");
    if (!bounds.edges_per_turn || is_stall(cause))
        return 0;
    PROVE(IMPLIES(motor.setpoint_mrpm, now.behind < 18 * BCID_DEGREE),
          "Pedals that are 18 degrees behind have stalled.");
    PROVE(IMPLIES(travel <= 0, now.behind >= was.behind + motor.setpoint_mrpm / 2),
          "Blocked pedals fall further behind under power, and no pause forgives that.");
}

/* Proves the contract of a single-channel sensor's edge filter, at any angle between edges. */
#include "contracts.h"

#include <sensor.c>

int main(void)
{
    ANY(bcid_sensor, sensor);
    ANY(int32_t, pitch);
    ANY(int32_t, new_edges);
    ASSUME(WITHIN(pitch, 1, BCID_TURN) && WITHIN(sensor.filter_debt, 0, BCID_TURN));
    NARROW(pitch, 26);
    NARROW(sensor.filter_debt, 26);
    int32_t kept = filter(&sensor, pitch, new_edges, any_step_ms());
    PROVE(filter_keeps_contract(new_edges, kept, sensor.filter_debt), "The filter adds no edges.");
}

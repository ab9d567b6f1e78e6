/* Proves the motor's contract for one step from any valid state. */
#include "contracts.h"

int main(void)
{
    bcid_bounds bounds = any_bounds();
    ANY(bcid_motor, was);
    ANY(int32_t, measured_mrpm);
    ASSUME(motor_is_valid(&was, &bounds) && measured_mrpm >= 0);
    NARROW(was.target_mrpm, 17);
    NARROW(was.setpoint_mrpm, 17);
    NARROW(was.duty, 14);
    bcid_motor now = was;
    bcid_motor_step(&now, &bounds, measured_mrpm, any_step_ms());
    PROVE(motor_keeps_contract(&was, &now, &bounds), "Without a target, the duty only falls.");
    PROVE(IMPLIES(!was.target_mrpm && now.setpoint_mrpm, now.setpoint_mrpm < was.setpoint_mrpm),
          "Without a target, the setpoint falls at every step.");
}

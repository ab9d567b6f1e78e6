/* Proves that a reset from any valid state keeps the faults and limits, if the memory survives. */
#include "invariant.h"

int main(void)
{
    ANY(bcid_controller, was);
    ANY(bcid_controller, now);
    ASSUME_INVARIANT(&was);
    bcid_retained kept = bcid_retain(&was);
    bcid_init(&now, &was.ceiling, &was.platform, &kept);
    PROVE(now.cause == was.cause && now.waiting >> 1 == was.waiting >> 1,
          "A reset keeps every fault.");
    PROVE(now.allowance.run_ms == was.allowance.run_ms &&
              now.allowance.cooldown_ms == was.allowance.cooldown_ms &&
              now.allowance.spent_pulses == was.allowance.spent_pulses &&
              now.cadence.behind == was.cadence.behind,
          "A reset keeps the run, the cool-down, the pulse budget and the pedals' lag.");
    PROVE(now.stimulator.age_at_boot_ms == kept.pulse_age_ms, "A reset keeps the last pulse's age.");
}

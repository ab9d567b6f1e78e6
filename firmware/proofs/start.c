/* Proves that the controller starts in a safe state, with any ceiling that the build accepts and
 * any bytes in the retained memory. */
#include "invariant.h"

int main(void)
{
    ANY(bcid_controller, now);
    ANY(bcid_bounds, ceiling);
    ANY(bcid_platform, platform);
    ANY(bcid_retained, kept);
    ASSUME(ceiling_is_valid(&ceiling));
    bcid_init(&now, &ceiling, &platform, &kept);
    PROVE_INVARIANT(&now, &now);
    PROVE(all_off(&now) && now.state != BCID_ARMED, "It starts disarmed, with every output off.");
}

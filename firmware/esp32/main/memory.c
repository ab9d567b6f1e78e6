/* The state that survives a reset, and the reset's cause. */
#include <stdatomic.h>

#include "board.h"
#include "esp_attr.h"
#include "esp_system.h"

/* Start-up code does not clear these. A reset can interrupt a store, so there are two copies. */
static __NOINIT_ATTR bcid_retained copies[2];

const bcid_retained *memory_recall(void)
{
    return bcid_retained_is_valid(&copies[0]) ? &copies[0] : &copies[1];
}

void memory_store(const bcid_controller *controller)
{
    bcid_retained kept = bcid_retain(controller);
    copies[0] = kept;
    atomic_signal_fence(memory_order_seq_cst); /* The compiler must not interleave the two. */
    copies[1] = kept;
}

bcid_reset memory_reset_cause(void)
{
    switch (esp_reset_reason()) {
    case ESP_RST_POWERON: /* The chip reports its EN pin, and so the button, in this way too. */
        return BCID_RESET_POWER_ON;
    case ESP_RST_EXT:
    case ESP_RST_USB:
    case ESP_RST_JTAG:
        return BCID_RESET_EXTERNAL;
    case ESP_RST_SW:
        return BCID_RESET_SOFTWARE;
    case ESP_RST_PANIC:
    case ESP_RST_CPU_LOCKUP:
        return BCID_RESET_CRASH;
    case ESP_RST_INT_WDT:
    case ESP_RST_TASK_WDT:
    case ESP_RST_WDT:
        return BCID_RESET_WATCHDOG;
    case ESP_RST_BROWNOUT:
    case ESP_RST_PWR_GLITCH:
        return BCID_RESET_BROWN_OUT;
    default:
        return BCID_RESET_UNKNOWN;
    }
}

/* One task runs the core: there are no locks, and one watchdog covers everything. */
#include "board.h"
#include "bootloader_random.h"
#include "esp_random.h"
#include "esp_task_wdt.h"
#include "freertos/FreeRTOS.h"
#include "freertos/task.h"
#include "sdkconfig.h"

#define TICK_US 1000u
#define PERCENT (BCID_FULL_DUTY / 100)

_Static_assert(CONFIG_BCID_DEAD_DUTY_PERCENT < CONFIG_BCID_MAX_DUTY_PERCENT,
               "the highest duty must be above the one that does not turn the pedals");

static const bcid_bounds CEILING = {
    .max_mrpm = CONFIG_BCID_MAX_RPM * 1000,
    .accel_mrpm_per_s = CONFIG_BCID_ACCEL_RPM_PER_S * 1000,
    .decel_mrpm_per_s = CONFIG_BCID_DECEL_RPM_PER_S * 1000,
    .max_duty = CONFIG_BCID_MAX_DUTY_PERCENT * PERCENT,
    .duty_rise_per_s = CONFIG_BCID_DUTY_RISE_PERCENT_PER_S * PERCENT,
    .dead_duty = CONFIG_BCID_DEAD_DUTY_PERCENT * PERCENT,
#if CONFIG_BCID_CADENCE_SENSOR
    .edges_per_turn = CONFIG_BCID_EDGES_PER_TURN,
#endif
    .max_width_us = CONFIG_BCID_MAX_WIDTH_US,
    .min_interval_ms = CONFIG_BCID_MIN_INTERVAL_MS,
    .max_pulses = CONFIG_BCID_MAX_PULSES,
};

static bcid_controller controller;

/* With the radio off, the generator needs this source to differ from boot to boot. */
static uint32_t draw_boot_id(void)
{
    bootloader_random_enable();
    uint32_t boot_id = esp_random();
    bootloader_random_disable();
    return boot_id;
}

static void start_watchdog(void)
{
    esp_task_wdt_config_t config = {.timeout_ms = BCID_WATCHDOG_MS, .trigger_panic = true};
    ESP_ERROR_CHECK(esp_task_wdt_init(&config));
    ESP_ERROR_CHECK(esp_task_wdt_add(NULL));
}

/* The tick comes first, so that no command acts before the emergency stop has been read. */
static void turn(void)
{
    bcid_tick(&controller, inputs_read(), timebase_now_us());
    outputs_follow(&controller);

    uint8_t bytes[BCID_MAX_ENCODED];
    size_t length = serial_read(bytes, sizeof bytes);
    bcid_receive(&controller, bytes, length, timebase_now_us());
    outputs_follow(&controller);

    uint64_t tick_us = (timebase_now_us() / TICK_US + 1) * TICK_US;
    uint64_t edge_us = bcid_next_edge_us(&controller);
    timebase_sleep_until(edge_us < tick_us ? edge_us : tick_us);
}

void app_main(void)
{
    outputs_init();
    inputs_init();
    serial_init();
    vTaskPrioritySet(NULL, configMAX_PRIORITIES - 2);
    bcid_init(&controller, &CEILING, draw_boot_id(), serial_write, NULL);
    start_watchdog();
    timebase_init();
    for (;;) {
        turn();
        ESP_ERROR_CHECK(esp_task_wdt_reset());
    }
}

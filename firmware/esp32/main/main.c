/* One task runs the core: there are no locks, and one watchdog covers everything. */
#include "board.h"
#include "bootloader_random.h"
#include "checks.h"
#include "esp_random.h"
#include "esp_task_wdt.h"
#include "freertos/FreeRTOS.h"
#include "freertos/task.h"

#define TICK_US 1000u

static const bcid_bounds CEILING = CONFIGURED_CEILING;
static bcid_controller controller;

/* Draw a random boot id. With the radio off, the generator needs the bootloader's entropy source.
 */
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

static void start_controller(void)
{
    bcid_platform platform = {
        .write = serial_write,
        .set_trigger = outputs_set_trigger,
        .boot_id = draw_boot_id(),
        .reset = memory_reset_cause(),
    };
    bcid_init(&controller, &CEILING, &platform, memory_recall());
}

/* The tick comes first, so that no command acts before the emergency stop has been read. */
static void turn(void)
{
    bcid_tick(&controller, inputs_read(), timebase_now_us());
    outputs_follow(&controller);
    memory_store(&controller);

    uint8_t bytes[BCID_MAX_ENCODED];
    size_t length = serial_read(bytes, sizeof bytes);
    bcid_receive(&controller, bytes, length, timebase_now_us());
    outputs_follow(&controller);
    memory_store(&controller);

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
    start_controller();
    start_watchdog();
    timebase_init();
    for (;;) {
        turn();
        ESP_ERROR_CHECK(esp_task_wdt_reset());
    }
}

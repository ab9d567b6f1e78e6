/* One hardware timer is both the controller's clock and its alarm. */
#include "board.h"
#include "driver/gptimer.h"
#include "freertos/FreeRTOS.h"
#include "freertos/task.h"

#define BACKSTOP_MS 2 /* This limits the sleep if the alarm's time has just passed. */

static gptimer_handle_t timer;

static bool wake(gptimer_handle_t source, const gptimer_alarm_event_data_t *event, void *task)
{
    (void)source, (void)event;
    BaseType_t woken = pdFALSE;
    vTaskNotifyGiveFromISR(task, &woken);
    return woken == pdTRUE;
}

void timebase_init(void)
{
    gptimer_config_t config = {
        .clk_src = GPTIMER_CLK_SRC_DEFAULT,
        .direction = GPTIMER_COUNT_UP,
        .resolution_hz = 1000000,
    };
    gptimer_event_callbacks_t callbacks = {.on_alarm = wake};
    TaskHandle_t task = xTaskGetCurrentTaskHandle();
    ESP_ERROR_CHECK(gptimer_new_timer(&config, &timer));
    ESP_ERROR_CHECK(gptimer_register_event_callbacks(timer, &callbacks, task));
    ESP_ERROR_CHECK(gptimer_set_raw_count(timer, 0));
    ESP_ERROR_CHECK(gptimer_enable(timer));
    ESP_ERROR_CHECK(gptimer_start(timer));
}

uint64_t timebase_now_us(void)
{
    uint64_t count;
    ESP_ERROR_CHECK(gptimer_get_raw_count(timer, &count));
    return count;
}

void timebase_sleep_until(uint64_t time_us)
{
    gptimer_alarm_config_t alarm = {.alarm_count = time_us};
    ESP_ERROR_CHECK(gptimer_set_alarm_action(timer, &alarm));
    if (timebase_now_us() < time_us)
        ulTaskNotifyTake(pdTRUE, pdMS_TO_TICKS(BACKSTOP_MS));
}

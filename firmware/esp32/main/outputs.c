/* The motor's PWM, its power switch and the trigger. Each is active high, and is set low first at
 * boot and first in a crash. */
#include "board.h"
#include "driver/gpio.h"
#include "driver/ledc.h"
#include "esp_attr.h"
#include "esp_rom_gpio.h"
#include "sdkconfig.h"
#include "soc/gpio_sig_map.h"

#define PWM CONFIG_BCID_PWM_PIN
#define POWER CONFIG_BCID_POWER_PIN
#define TRIGGER CONFIG_BCID_TRIGGER_PIN
#define OUTPUTS (1ull << PWM | 1ull << POWER | 1ull << TRIGGER)
#define PWM_STEPS (1 << 12)

static void IRAM_ATTR all_off(void)
{
    gpio_set_level(POWER, 0);
    gpio_set_level(TRIGGER, 0);
    gpio_set_level(PWM, 0);
    esp_rom_gpio_connect_out_signal(PWM, SIG_GPIO_OUT_IDX, false, false); /* Detach the LEDC. */
}

/* A restart resets neither the pins nor the LEDC, so the motor would run on through the reboot.
 * The linker sends every crash and both watchdogs here. */
void __real_esp_panic_handler(void *info);
void IRAM_ATTR __wrap_esp_panic_handler(void *info)
{
    all_off();
    __real_esp_panic_handler(info);
}

static void start_pwm(void)
{
    ledc_timer_config_t timer = {
        .speed_mode = LEDC_LOW_SPEED_MODE,
        .duty_resolution = LEDC_TIMER_12_BIT,
        .timer_num = LEDC_TIMER_0,
        .freq_hz = CONFIG_BCID_PWM_HZ,
        .clk_cfg = LEDC_AUTO_CLK,
    };
    ledc_channel_config_t channel = {
        .gpio_num = PWM,
        .speed_mode = LEDC_LOW_SPEED_MODE,
        .channel = LEDC_CHANNEL_0,
        .timer_sel = LEDC_TIMER_0,
        .duty = 0,
    };
    ESP_ERROR_CHECK(ledc_timer_config(&timer));
    ESP_ERROR_CHECK(ledc_channel_config(&channel));
}

void outputs_init(void)
{
    all_off(); /* Set the levels before enabling the pins. gpio_reset_pin would pull them up. */
    gpio_config_t pins = {
        .pin_bit_mask = OUTPUTS,
        .mode = GPIO_MODE_OUTPUT,
        .pull_down_en = GPIO_PULLDOWN_ENABLE,
    };
    ESP_ERROR_CHECK(gpio_config(&pins));
    start_pwm();
}

void outputs_set_trigger(void *context, bool high)
{
    (void)context;
    ESP_ERROR_CHECK(gpio_set_level(TRIGGER, high));
}

void outputs_follow(const bcid_controller *controller)
{
    static uint32_t written;
    ESP_ERROR_CHECK(gpio_set_level(POWER, bcid_power(controller)));
    uint32_t steps = (uint32_t)bcid_duty(controller) * PWM_STEPS / BCID_FULL_DUTY;
    if (steps == written)
        return;
    written = steps;
    ESP_ERROR_CHECK(ledc_set_duty(LEDC_LOW_SPEED_MODE, LEDC_CHANNEL_0, steps));
    ESP_ERROR_CHECK(ledc_update_duty(LEDC_LOW_SPEED_MODE, LEDC_CHANNEL_0));
}

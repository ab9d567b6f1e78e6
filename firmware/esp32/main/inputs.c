/* The emergency stop and the cadence sensor. */
#include "board.h"
#include "driver/gpio.h"
#include "sdkconfig.h"

#if CONFIG_BCID_CADENCE_SENSOR
#include "driver/pulse_cnt.h"

#define LAP 30000 /* the hardware's count returns to 0 here */

static pcnt_unit_handle_t counter;

static void start_counter(void)
{
    pcnt_unit_config_t unit = {.low_limit = -1, .high_limit = LAP};
    pcnt_glitch_filter_config_t filter = {.max_glitch_ns = 10000};
    pcnt_chan_config_t pins = {.edge_gpio_num = CONFIG_BCID_CADENCE_PIN, .level_gpio_num = -1};
    pcnt_channel_handle_t channel;
    ESP_ERROR_CHECK(pcnt_new_unit(&unit, &counter));
    ESP_ERROR_CHECK(pcnt_unit_set_glitch_filter(counter, &filter));
    ESP_ERROR_CHECK(pcnt_new_channel(counter, &pins, &channel));
    ESP_ERROR_CHECK(pcnt_channel_set_edge_action(channel, PCNT_CHANNEL_EDGE_ACTION_INCREASE,
                                                 PCNT_CHANNEL_EDGE_ACTION_HOLD));
    ESP_ERROR_CHECK(pcnt_unit_enable(counter));
    ESP_ERROR_CHECK(pcnt_unit_clear_count(counter));
    ESP_ERROR_CHECK(pcnt_unit_start(counter));
}

static uint32_t count_edges(void)
{
    static uint32_t edges;
    static int previous;
    int count;
    ESP_ERROR_CHECK(pcnt_unit_get_count(counter, &count));
    edges += (uint32_t)((count - previous + LAP) % LAP);
    previous = count;
    return edges;
}
#else
static void start_counter(void) {}
static uint32_t count_edges(void) { return 0; }
#endif

void inputs_init(void)
{
    /* The closed contact holds the pin low, so a broken wire reads as a pressed button. */
    gpio_config_t stop = {
        .pin_bit_mask = 1ull << CONFIG_BCID_STOP_PIN,
        .mode = GPIO_MODE_INPUT,
        .pull_up_en = GPIO_PULLUP_ENABLE,
    };
    ESP_ERROR_CHECK(gpio_config(&stop));
    start_counter();
}

bcid_inputs inputs_read(void)
{
    bool open = gpio_get_level(CONFIG_BCID_STOP_PIN);
    return (bcid_inputs){.stop_circuit_open = open, .edges = count_edges()};
}

/* The serial port to the host. */
#include "board.h"
#include "driver/uart.h"
#include "sdkconfig.h"

#define PORT UART_NUM_0
#define RECEIVE_BYTES 512

void serial_init(void)
{
    uart_config_t config = {
        .baud_rate = 115200,
        .data_bits = UART_DATA_8_BITS,
        .parity = UART_PARITY_DISABLE,
        .stop_bits = UART_STOP_BITS_1,
        .flow_ctrl = UART_HW_FLOWCTRL_DISABLE,
        .source_clk = UART_SCLK_DEFAULT,
    };
    ESP_ERROR_CHECK(uart_driver_install(PORT, RECEIVE_BYTES, 0, 0, NULL, 0));
    ESP_ERROR_CHECK(uart_param_config(PORT, &config));
    ESP_ERROR_CHECK(uart_set_pin(PORT, CONFIG_BCID_TX_PIN, CONFIG_BCID_RX_PIN, UART_PIN_NO_CHANGE,
                                 UART_PIN_NO_CHANGE));
    ESP_ERROR_CHECK(uart_set_rx_timeout(PORT, 2)); /* Deliver after two byte times of silence. */
}

size_t serial_read(uint8_t *bytes, size_t room)
{
    int length = uart_read_bytes(PORT, bytes, (uint32_t)room, 0);
    return length > 0 ? (size_t)length : 0;
}

/* Bytes that do not fit in the FIFO are dropped. The host discards the cut frame by its CRC. */
void serial_write(void *context, const uint8_t *bytes, size_t length)
{
    (void)context;
    uart_tx_chars(PORT, (const char *)bytes, (uint32_t)length);
}

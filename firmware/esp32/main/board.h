/* The ESP32's peripherals, as main.c needs them. A driver error panics, which stops all outputs. */
#ifndef BCID_BOARD_H
#define BCID_BOARD_H

#include "controller.h"

void outputs_init(void);
void outputs_follow(const bcid_controller *controller);
void outputs_set_trigger(void *context, bool high);

/* After a power cut this returns junk, which bcid_init ignores. */
const bcid_retained *memory_recall(void);
void memory_store(const bcid_controller *controller);
bcid_reset memory_reset_cause(void);

void inputs_init(void);
bcid_inputs inputs_read(void);

/* Neither reading nor writing blocks. */
void serial_init(void);
size_t serial_read(uint8_t *bytes, size_t room);
void serial_write(void *context, const uint8_t *bytes, size_t length);

/* The clock starts at 0. Only the task that called timebase_init may sleep. */
void timebase_init(void);
uint64_t timebase_now_us(void);
void timebase_sleep_until(uint64_t time_us);

#endif

/* Functions that are private to the core's own files. */
#ifndef BCID_INTERNAL_H
#define BCID_INTERNAL_H

#include "controller.h"

void bcid_restore(bcid_controller *self, const bcid_retained *kept);
void bcid_clear_fault(bcid_controller *self);
void bcid_disarm(bcid_controller *self);
void bcid_set_time(bcid_controller *self, uint64_t now_us);
void bcid_step_stimulator(bcid_controller *self);

void bcid_send_ack(bcid_controller *self, uint16_t sequence, bcid_status status);
void bcid_send_info(bcid_controller *self, uint16_t sequence);
void bcid_send_safety(bcid_controller *self);
void bcid_send_telemetry(bcid_controller *self);
void bcid_send_pulsed(bcid_controller *self, bcid_status outcome);

#endif

/* The set-up that tick.c and receive.c share: any valid controller, on a platform that records the
 * trigger's edges and the replies. */
#ifndef BCID_STEP_H
#define BCID_STEP_H

#include "contracts.h"

#define MAX_GAP_US 0x1FFFFu /* This is 131 ms. The watchdog resets the chip before that. */

static bcid_controller was, now;
static bool trigger_pin, bad_reply, early_reply;
static uint32_t rises;

static void set_trigger(void *context, bool high)
{
    rises += high && !trigger_pin;
    trigger_pin = high;
}

/* replies.c shows that a reply needs no more than this, and changes only telemetry_us. */
static void reply(const bcid_controller *self)
{
    bad_reply |= (unsigned)now.cause >= BCID_CAUSE_COUNT || self != &now;
    early_reply |= trigger_pin != now.stimulator.high;
}

void bcid_send_ack(bcid_controller *self, uint16_t sequence, bcid_status status) { reply(self); }
void bcid_send_info(bcid_controller *self, uint16_t sequence) { reply(self); }
void bcid_send_safety(bcid_controller *self) { reply(self); }
void bcid_send_pulsed(bcid_controller *self, bcid_status outcome) { reply(self); }
void bcid_send_telemetry(bcid_controller *self)
{
    reply(self);
    self->telemetry_us = self->now_us;
}

/* Start from any state that the invariant allows, and return the time of the next call. */
static uint64_t begin_step(void)
{
    ANY(bcid_controller, any);
    ANY(uint32_t, gap_us);
    uint64_t now_us = any.stepped_us + (gap_us & MAX_GAP_US);
    any.platform.set_trigger = set_trigger;
    was = now = any;
    ASSUME_INVARIANT(&was);
    ASSUME(WITHIN(now_us, was.now_us, END_OF_TIME_US - 1));
    trigger_pin = bcid_trigger(&was);
    return now_us;
}

static void prove_step(void)
{
    PROVE_INVARIANT(&now, &was);
    PROVE(!bad_reply, "A reply is sent as its proof assumes.");
    PROVE(!early_reply, "The trigger's pin is written before any reply.");
    PROVE(trigger_pin == bcid_trigger(&now), "The trigger's pin follows the core.");
    PROVE(IMPLIES(rises && was.stimulator.has_fired, now.now_us >= next_pulse_allowed_us(&was)),
          "No pulse comes within the shortest interval of the last.");
    PROVE(rises ? rises == 1 && now.stimulator.has_fired && now.stimulator.rose_us == now.now_us
                : now.stimulator.has_fired == was.stimulator.has_fired &&
                      now.stimulator.rose_us == was.stimulator.rose_us,
          "The time of the last pulse is kept.");
    PROVE(IMPLIES(now.now_us >= was.lease_end_us, !rises), "After a lapsed lease there is no pulse.");
}

#endif

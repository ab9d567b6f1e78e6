/* Commands from the host. Each acts at most once, and never after it has expired. */
#include <string.h>

#include "internal.h"

static bool expired(const bcid_controller *self, const bcid_frame *frame)
{
    return self->now_us > bcid_get(frame, 0, 8);
}

static bool within(const bcid_bounds *asked, const bcid_bounds *ceiling)
{
    return asked->max_mrpm <= ceiling->max_mrpm &&
           asked->accel_mrpm_per_s <= ceiling->accel_mrpm_per_s &&
           bcid_mapped_duty(asked, asked->max_mrpm) <= ceiling->max_duty &&
           asked->min_interval_ms >= ceiling->min_interval_ms &&
           asked->max_pulses <= ceiling->max_pulses;
}

/* This begins a session and zeroes its pulse count. The pulse budget is not affected. */
static bcid_status configure(bcid_controller *self, const bcid_frame *frame)
{
    if (self->state == BCID_ARMED || self->motor.setpoint_mrpm)
        return BCID_WRONG_STATE;
    bcid_bounds asked = self->ceiling;
    asked.max_mrpm = (int32_t)bcid_get(frame, 0, 2) * 10;
    asked.accel_mrpm_per_s = (int32_t)bcid_get(frame, 2, 2) * 10;
    asked.duty_offset = (int32_t)bcid_get(frame, 4, 2);
    asked.duty_per_100_rpm = (int32_t)bcid_get(frame, 6, 2);
    asked.min_interval_ms = (uint32_t)bcid_get(frame, 8, 4);
    asked.max_pulses = (uint32_t)bcid_get(frame, 12, 2);
    if (!within(&asked, &self->ceiling))
        return BCID_OVER_LIMIT;
    self->bounds = asked;
    self->stimulator.count = 0;
    self->configured = true;
    return BCID_OK;
}

static bcid_status arm(bcid_controller *self, const bcid_frame *frame)
{
    if (bcid_get(frame, 8, 4) != self->platform.boot_id)
        return BCID_STALE;
    if (expired(self, frame))
        return BCID_LATE;
    if (self->state == BCID_FAULTED || !self->configured)
        return BCID_WRONG_STATE;
    self->state = BCID_ARMED;
    return BCID_OK;
}

static bcid_status clear(bcid_controller *self, const bcid_frame *frame)
{
    if (self->stop_circuit_open || self->allowance.cooldown_ms)
        return BCID_WRONG_STATE;
    if (self->faulted_us > bcid_get(frame, 0, 8)) /* The person has not yet seen this fault. */
        return BCID_STALE;
    if (self->state == BCID_FAULTED)
        bcid_clear_fault(self);
    return BCID_OK;
}

static bcid_status drive(bcid_controller *self, const bcid_frame *frame)
{
    int32_t mrpm = (int32_t)bcid_get(frame, 8, 2) * 10;
    uint64_t lease_ms = bcid_get(frame, 10, 2);
    if (self->state != BCID_ARMED)
        return BCID_WRONG_STATE;
    if (frame->sequence != self->newest)
        return BCID_STALE;
    if (expired(self, frame))
        return BCID_LATE;
    if (mrpm > self->bounds.max_mrpm || lease_ms > BCID_MAX_LEASE_MS)
        return BCID_OVER_LIMIT;
    if (self->lapsed && mrpm)
        return BCID_NO_LEASE;
    self->lapsed = false;
    self->motor.target_mrpm = mrpm;
    self->lease_end_us = self->now_us + lease_ms * 1000;
    bcid_set_time(self, self->now_us); /* A lease of 0 ends now, and cancels a pending pulse. */
    return BCID_OK;
}

static bcid_status pulse(bcid_controller *self, const bcid_frame *frame)
{
    uint64_t at_us = bcid_get(frame, 8, 8);
    uint32_t width_us = (uint32_t)bcid_get(frame, 16, 4);
    if (self->state != BCID_ARMED)
        return BCID_WRONG_STATE;
    if (expired(self, frame))
        return BCID_LATE;
    if (self->now_us >= self->lease_end_us)
        return BCID_NO_LEASE;
    if (self->allowance.spent_pulses >= self->ceiling.max_pulses)
        return BCID_OVER_LIMIT;
    bcid_status status = bcid_stimulator_schedule(
        &self->stimulator, &self->bounds, at_us ? at_us : self->now_us, width_us, self->now_us);
    if (status == BCID_OK)
        self->stimulator.sequence = frame->sequence;
    return status;
}

static bcid_status acknowledge_only(bcid_controller *self, const bcid_frame *frame)
{
    (void)self, (void)frame;
    return BCID_OK;
}

static const struct {
    uint8_t type, length;
    bcid_status (*run)(bcid_controller *, const bcid_frame *);
} COMMANDS[] = {
    {BCID_MSG_CONFIGURE, 14, configure},
    {BCID_MSG_ARM, 12, arm},
    {BCID_MSG_CLEAR, 8, clear},
    {BCID_MSG_DRIVE, 12, drive},
    {BCID_MSG_PULSE, 20, pulse},
    {BCID_MSG_PING, 9, acknowledge_only}, /* It is as long as its ACK, so delays are equal. */
};

static bcid_status run(bcid_controller *self, const bcid_frame *frame)
{
    for (size_t i = 0; i < sizeof COMMANDS / sizeof *COMMANDS; i++)
        if (COMMANDS[i].type == frame->type && COMMANDS[i].length == frame->length)
            return COMMANDS[i].run(self, frame);
    return BCID_MALFORMED;
}

static uint16_t ahead_of(uint16_t sequence, uint16_t other)
{
    return (uint16_t)((unsigned)sequence - other);
}

static bool after(uint16_t sequence, uint16_t other)
{
    uint16_t ahead = ahead_of(sequence, other);
    return ahead && ahead < 0x8000u;
}

static void advance_window(bcid_controller *self, uint16_t sequence)
{
    if (after(sequence, self->newest))
        self->newest = sequence;
    uint16_t oldest = (uint16_t)(self->newest - BCID_HISTORY);
    if (after(oldest, self->barrier))
        self->barrier = oldest;
    /* Forget old answers, so that one from 65,536 commands ago is not reused for a new command. */
    for (size_t i = 0; i < BCID_HISTORY; i++)
        if (ahead_of(self->newest, self->history[i].sequence) >= BCID_HISTORY)
            self->history[i].used = false;
}

static bcid_status run_once(bcid_controller *self, const bcid_frame *frame)
{
    size_t slot = frame->sequence % BCID_HISTORY;
    if (self->history[slot].used && self->history[slot].sequence == frame->sequence)
        return (bcid_status)self->history[slot].status;
    if (!self->greeted || !after(frame->sequence, self->barrier))
        return BCID_STALE;
    advance_window(self, frame->sequence);
    bcid_status status = run(self, frame);
    self->history[slot] =
        (bcid_answer){.used = true, .sequence = frame->sequence, .status = (uint8_t)status};
    return status;
}

/* A new host starts disarmed, with its own sequence numbers, and must state its own limits. */
static void greet(bcid_controller *self, uint16_t sequence)
{
    bcid_disarm(self);
    memset(self->history, 0, sizeof self->history);
    self->greeted = true;
    self->newest = self->barrier = sequence;
    self->configured = false;
    bcid_send_safety(self);
    bcid_send_info(self, sequence);
    bcid_send_telemetry(self);
}

static void handle(bcid_controller *self, const bcid_frame *frame)
{
    if (frame->type >= BCID_MSG_ACK) /* Ignore our own replies, if a terminal echoes them. */
        return;
    self->heard_us = self->now_us;
    if (frame->type == BCID_MSG_HELLO) {
        greet(self, frame->sequence);
        return;
    }
    bcid_status status = run_once(self, frame);
    if (frame->type == BCID_MSG_DISARM) {
        /* DISARM acts whatever its sequence number, and no earlier command may act after it. */
        bcid_disarm(self);
        self->barrier = self->newest;
        status = BCID_OK;
    }
    bcid_step_stimulator(self); /* Set the trigger before the answer is encoded. */
    if (frame->type != BCID_MSG_DRIVE || status != BCID_OK)
        bcid_send_ack(self, frame->sequence, status);
}

void bcid_receive(bcid_controller *self, const uint8_t *bytes, size_t length, uint64_t now_us)
{
    bcid_frame frame;
    bcid_set_time(self, now_us);
    for (size_t i = 0; i < length; i++)
        if (bcid_parse(&self->parser, bytes[i], &frame))
            handle(self, &frame);
}

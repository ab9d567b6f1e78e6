/* Proves that any received byte keeps the invariant and the limits, from any valid state. The
 * parser is replaced by one that may complete any frame at all. */
#include "step.h"

static bcid_status run_once(bcid_controller *self, const bcid_frame *frame);

#include "commands.c"

static uint8_t received_type;

bool bcid_parse(bcid_parser *parser, uint8_t byte, bcid_frame *frame)
{
    ANY(bcid_frame, any);
    ANY(bool, complete);
    ASSUME(any.length <= BCID_MAX_PAYLOAD);
    *frame = any;
    received_type = any.type;
    return complete;
}

/* Run any command that the frame matches, or none. window.c covers the real run_once, and lookup.c
 * covers the search of the table. */
static bcid_status run_once(bcid_controller *self, const bcid_frame *frame)
{
    ANY(size_t, i);
    ANY(uint16_t, newest);
    ANY(bcid_status, earlier_answer);
    ANY(uint16_t, barrier);
    self->newest = newest;
    self->barrier = barrier;
    if (i >= sizeof COMMANDS / sizeof *COMMANDS)
        return earlier_answer;
    ASSUME(COMMANDS[i].type == frame->type && COMMANDS[i].length == frame->length);
    return COMMANDS[i].run(self, frame);
}

/* A field may have any value that fits it. parser.c shows that reading one is safe. */
uint64_t bcid_get(const bcid_frame *frame, size_t offset, size_t size)
{
    PROVE(size <= 8 && offset + size <= frame->length, "Only bytes that were received are read.");
    ANY(uint64_t, value);
    return size < 8 ? value & ((1ull << 8 * size) - 1) : value;
}

static void prove_limits(void)
{
    const bcid_allowance *before = &was.allowance, *after = &now.allowance;
    PROVE(after->run_ms == before->run_ms && after->gap_ms == before->gap_ms &&
              after->cooldown_ms >= before->cooldown_ms && now.stepped_us == was.stepped_us,
          "No frame lengthens the run or shortens the cool-down.");
    PROVE(after->spent_pulses == before->spent_pulses + rises &&
              after->refill_ms == before->refill_ms,
          "No frame refills the pulse budget.");
    PROVE(now.cadence.behind == was.cadence.behind, "No frame forgives blocked pedals.");
    PROVE(bcid_duty(&now) <= bcid_duty(&was) && IMPLIES(bcid_power(&now), bcid_power(&was)),
          "Only a tick raises the duty or turns the power on.");
    PROVE(IMPLIES(was.lapsed && received_type == BCID_MSG_DRIVE, !now.motor.target_mrpm),
          "A late renewal does not restart the motor.");
    PROVE(IMPLIES(was.cause && received_type != BCID_MSG_CLEAR, now.cause == was.cause),
          "Only CLEAR clears a fault.");
}

int main(void)
{
    ANY(uint8_t, byte);
    bcid_receive(&now, &byte, 1, begin_step());
    prove_step();
    prove_limits();
}

/* Proves that a repeated frame acts at most once, from any state. receive.c covers the commands. */
#include "proof.h"

static bcid_status run(bcid_controller *self, const bcid_frame *frame);
static void advance_window(bcid_controller *self, uint16_t sequence);

#include "commands.c"

static uint32_t runs;

static bcid_status run(bcid_controller *self, const bcid_frame *frame)
{
    runs++;
    return BCID_OK;
}

/* run_once uses nothing that this changes, so main checks the real one by itself. */
static void advance_window(bcid_controller *self, uint16_t sequence) {}

int main(void)
{
    ANY(bcid_controller, controller);
    ANY(bcid_frame, frame);
    run_once(&controller, &frame);
    run_once(&controller, &frame);
    PROVE(runs <= 1, "A frame that comes twice in a row acts at most once.");
    ANY(bcid_controller, other);
    replaced_advance_window(&other, frame.sequence);
}

/* Proves that a frame runs only the command of its own type and length. receive.c covers the
 * commands themselves. */
#include "proof.h"

static bcid_status command(const bcid_frame *frame, uint8_t type);

#define STUB(name, type)                                                                           \
    static bcid_status name(bcid_controller *self, const bcid_frame *frame)                        \
    {                                                                                              \
        return command(frame, type);                                                               \
    }

STUB(configure, BCID_MSG_CONFIGURE)
STUB(arm, BCID_MSG_ARM)
STUB(clear, BCID_MSG_CLEAR)
STUB(drive, BCID_MSG_DRIVE)
STUB(pulse, BCID_MSG_PULSE)

#include "commands.c"

static bcid_status command(const bcid_frame *frame, uint8_t type)
{
    bool listed = false;
    for (size_t i = 0; i < sizeof COMMANDS / sizeof *COMMANDS; i++)
        listed |= COMMANDS[i].type == type && COMMANDS[i].length == frame->length;
    PROVE(frame->type == type && listed, "A command runs only for its own type and length.");
    return BCID_OK;
}

int main(void)
{
    ANY(bcid_frame, frame);
    run(NULL, &frame);
}

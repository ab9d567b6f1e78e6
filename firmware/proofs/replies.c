/* Proves that every reply is safe from any state with a known cause. The encoder is replaced by its
 * contract. */
#include "proof.h"

size_t bcid_encode(const bcid_frame *frame, uint8_t out[BCID_MAX_ENCODED])
{
    PROVE(frame->length <= BCID_MAX_PAYLOAD, "A reply fits its frame.");
    out[BCID_MAX_ENCODED - 1] = 0;
    return BCID_MAX_ENCODED;
}

/* encoder.c shows that a field which fits is written safely. */
void bcid_put(bcid_frame *frame, uint64_t value, size_t size)
{
    PROVE(size <= 8 && frame->length + size <= BCID_MAX_PAYLOAD, "A field fits its frame.");
    frame->length = (uint8_t)(frame->length + size);
}

static void write_bytes(void *context, const uint8_t *bytes, size_t length) {}

int main(void)
{
    ANY(bcid_controller, controller);
    ANY(uint16_t, sequence);
    ANY(bcid_status, status);
    ASSUME((unsigned)controller.cause < BCID_CAUSE_COUNT);
    controller.platform.write = write_bytes;
    bcid_send_ack(&controller, sequence, status);
    bcid_send_pulsed(&controller, status);
    bcid_send_info(&controller, sequence);
    bcid_send_safety(&controller);
    bcid_send_telemetry(&controller);
}

/* Proves that adding any field to a frame with room for it, and encoding any frame, are safe. */
#include "proof.h"

int main(void)
{
    ANY(bcid_frame, growing);
    ANY(uint64_t, value);
    ANY(uint8_t, size);
    ASSUME(size <= 8 && growing.length + size <= BCID_MAX_PAYLOAD);
    size_t length = growing.length;
    bcid_put(&growing, value, size);
    PROVE(growing.length == length + size, "A field adds its size to the frame.");

    ANY(bcid_frame, frame);
    ASSUME(frame.length <= BCID_MAX_PAYLOAD);
    uint8_t bytes[BCID_MAX_ENCODED];
    PROVE(bcid_encode(&frame, bytes) <= sizeof bytes, "An encoded frame fits its buffer.");
}

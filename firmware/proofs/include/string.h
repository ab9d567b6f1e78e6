/* The checker models these functions itself. A 64-bit host may lack the 32-bit C headers. */
#include <stddef.h>

void *memcpy(void *to, const void *from, size_t size);
void *memset(void *to, int byte, size_t size);

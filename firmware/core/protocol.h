/* The numbers on the wire. docs/wire-protocol.md specifies them. */
#ifndef BCID_PROTOCOL_H
#define BCID_PROTOCOL_H

#define BCID_WIRE_VERSION 1
#define BCID_FIRMWARE_VERSION 1
#define BCID_MAX_LEASE_MS 250

typedef enum {
    BCID_MSG_HELLO = 0x01,
    BCID_MSG_CONFIGURE = 0x02,
    BCID_MSG_ARM = 0x03,
    BCID_MSG_DISARM = 0x04,
    BCID_MSG_CLEAR = 0x05,
    BCID_MSG_DRIVE = 0x06,
    BCID_MSG_PULSE = 0x07,
    BCID_MSG_PING = 0x08,
    BCID_MSG_ACK = 0x81,
    BCID_MSG_INFO = 0x82,
    BCID_MSG_TELEMETRY = 0x83,
    BCID_MSG_PULSED = 0x84,
} bcid_message;

typedef enum { BCID_DISARMED, BCID_ARMED, BCID_FAULTED } bcid_state;

typedef enum {
    BCID_FAULT_NONE,
    BCID_FAULT_EMERGENCY_STOP,
    BCID_FAULT_STALL,
    BCID_FAULT_OVERSPEED,
    BCID_FAULT_OVERRUN,
} bcid_fault;

typedef enum {
    BCID_OK,
    BCID_MALFORMED,
    BCID_WRONG_STATE,
    BCID_STALE,
    BCID_LATE,
    BCID_OVER_LIMIT,
    BCID_NO_LEASE,
    BCID_CANCELLED,
} bcid_status;

#endif

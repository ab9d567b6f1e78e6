/* The wire protocol's constants. docs/contributor/wire-protocol.md specifies them. */
#ifndef BCID_PROTOCOL_H
#define BCID_PROTOCOL_H

#define BCID_WIRE_VERSION 1
#define BCID_FIRMWARE_VERSION 2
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
    BCID_MSG_SAFETY = 0x85,
} bcid_message;

typedef enum { BCID_DISARMED, BCID_ARMED, BCID_FAULTED } bcid_state;

/* TELEMETRY carries only these faults, which every version of the host knows. */
typedef enum {
    BCID_FAULT_NONE,
    BCID_FAULT_EMERGENCY_STOP,
    BCID_FAULT_STALL,
    BCID_FAULT_OVERSPEED,
    BCID_FAULT_OVERRUN,
} bcid_fault;

/* SAFETY carries the exact cause of a fault. The first five have the numbers of their faults. */
typedef enum {
    BCID_CAUSE_NONE,
    BCID_CAUSE_EMERGENCY_STOP,
    BCID_CAUSE_STALL,
    BCID_CAUSE_OVERSPEED,
    BCID_CAUSE_OVERRUN,
    BCID_CAUSE_BACKWARDS,
    BCID_CAUSE_HUM,
    BCID_CAUSE_RUNAWAY,
    BCID_CAUSE_LONGEST_RUN,
    BCID_CAUSE_COUNT,
} bcid_cause;

typedef enum {
    BCID_RESET_UNKNOWN,
    BCID_RESET_POWER_ON,
    BCID_RESET_EXTERNAL, /* The button, or the serial port's DTR and RTS lines. */
    BCID_RESET_SOFTWARE,
    BCID_RESET_CRASH,
    BCID_RESET_WATCHDOG,
    BCID_RESET_BROWN_OUT,
} bcid_reset;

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

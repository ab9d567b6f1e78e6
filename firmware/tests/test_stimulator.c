#include "harness.h"

static void get_ready(void)
{
    arm();
    hold_ms(0, 10);
}

static bool reported(bcid_status outcome)
{
    return rig.pulsed.type == BCID_MSG_PULSED && bcid_get(&rig.pulsed, 0, 1) == outcome;
}

TEST(a_pulse_starts_at_its_time_and_is_reported_with_it)
{
    get_ready();
    CHECK(pulse(512345, 700) == BCID_OK);
    uint16_t sequence = rig.sequence;
    hold_ms(0, 600);
    CHECK(rig.rises == 1 && rig.rose_us == 512345 && rig.fell_us == 513045);
    CHECK(reported(BCID_OK) && bcid_get(&rig.pulsed, 1, 8) == 512345);
    CHECK(rig.pulsed.sequence == sequence);
}

TEST(a_retransmitted_pulse_fires_once)
{
    get_ready();
    bcid_frame frame = pulse_frame(0, 1000);
    frame.payload[7] = 1; /* This makes the command never expire. */
    CHECK(deliver(frame) == BCID_OK && bcid_trigger(&rig.core));
    hold_ms(0, 1100);
    CHECK(deliver(frame) == BCID_OK);
    hold_ms(0, 1100);
    CHECK(deliver(frame) == BCID_STALE && rig.rises == 1);
}

TEST(a_pulse_that_would_be_late_is_refused)
{
    get_ready();
    CHECK(pulse(rig.now_us - 1, 1000) == BCID_LATE);
    bcid_frame delayed = pulse_frame(0, 1000);
    wait_ms(51);
    CHECK(deliver(delayed) == BCID_LATE);
    CHECK(pulse(rig.now_us + 1000, 1000) == BCID_OK);
    tick_after_us(2001);
    CHECK(reported(BCID_LATE) && !rig.rises);
}

TEST(width_horizon_interval_and_count_are_limited)
{
    configure(60, 1000, 10000, 2);
    get_ready();
    CHECK(pulse(0, 99) == BCID_OVER_LIMIT && pulse(0, 10001) == BCID_OVER_LIMIT);
    CHECK(pulse(rig.now_us + 1000001, 1000) == BCID_OVER_LIMIT && pulse(0, 1000) == BCID_OK);
    hold_ms(0, 999);
    CHECK(pulse(0, 1000) == BCID_OVER_LIMIT);
    hold_ms(0, 1);
    CHECK(pulse(0, 1000) == BCID_OK);
    hold_ms(0, 1000);
    CHECK(pulse(0, 1000) == BCID_OVER_LIMIT && rig.rises == 2);
}

TEST(only_a_new_session_zeroes_the_count_and_the_interval_outlives_it)
{
    get_ready();
    pulse(0, 1000);
    plain(BCID_MSG_HELLO);
    CHECK(rig.core.stimulator.count == 1);
    configure(60, 1000, 10000, 100);
    get_ready();
    CHECK(rig.core.stimulator.count == 0 && pulse(0, 1000) == BCID_OVER_LIMIT);
}

TEST(a_pulse_needs_a_lease_that_lasts_until_it)
{
    arm();
    CHECK(pulse(0, 1000) == BCID_NO_LEASE);
    drive(0, 200);
    CHECK(pulse(rig.now_us + 200000, 1000) == BCID_OK);
    wait_ms(300);
    CHECK(reported(BCID_CANCELLED) && !rig.rises);
}

TEST(disarming_cancels_a_pending_pulse)
{
    get_ready();
    pulse(rig.now_us + 1000, 1000);
    plain(BCID_MSG_DISARM);
    get_ready();
    CHECK(reported(BCID_CANCELLED) && !rig.rises);
}

TEST(so_does_a_lease_of_zero)
{
    get_ready();
    pulse(rig.now_us + 1000, 1000);
    drive(0, 0);
    CHECK(reported(BCID_CANCELLED));
}

TEST(the_emergency_stop_ends_a_pulse)
{
    get_ready();
    pulse(0, 10000);
    rig.stop_pressed = true;
    wait_ms(1);
    CHECK(rig.rises == 1 && !bcid_trigger(&rig.core));
}

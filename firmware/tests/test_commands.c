#include "harness.h"

TEST(nothing_moves_until_armed)
{
    CHECK(drive(30, 200) == BCID_WRONG_STATE && pulse(0, 1000) == BCID_WRONG_STATE);
    wait_ms(100);
    CHECK(!bcid_duty(&rig.core) && !bcid_power(&rig.core) && !rig.rises);
}

TEST(arming_needs_this_boot_and_to_be_on_time)
{
    CHECK(deliver(arm_frame(BOOT_ID + 1)) == BCID_STALE);
    bcid_frame delayed = arm_frame(BOOT_ID);
    wait_ms(51);
    CHECK(deliver(delayed) == BCID_LATE && rig.core.state == BCID_DISARMED);
    CHECK(arm() == BCID_OK && rig.core.state == BCID_ARMED);
}

TEST(a_new_host_disarms_and_must_state_its_limits)
{
    arm();
    plain(BCID_MSG_HELLO);
    CHECK(rig.core.state == BCID_DISARMED && arm() == BCID_WRONG_STATE);
}

TEST(the_host_cannot_loosen_the_ceiling)
{
    CHECK(configure(66, 0, 10000, 100) == BCID_OVER_LIMIT);
    CHECK(configure(60, 1000, 10000, 301) == BCID_OVER_LIMIT);
    CHECK(configure(60, 2000, 10000, 100) == BCID_OVER_LIMIT);
    arm();
    CHECK(configure(65, 1000, 10000, 100) == BCID_WRONG_STATE);
    CHECK(drive(61, 200) == BCID_OVER_LIMIT && drive(30, 251) == BCID_OVER_LIMIT);
}

TEST(a_repeat_gets_the_first_answer_and_does_nothing)
{
    arm();
    bcid_frame first = rig.sent;
    plain(BCID_MSG_DISARM);
    CHECK(deliver(first) == BCID_OK && rig.core.state == BCID_DISARMED);
}

TEST(nothing_sent_before_a_disarm_acts_after_it)
{
    bcid_frame overtaken = arm_frame(BOOT_ID);
    plain(BCID_MSG_DISARM);
    CHECK(deliver(overtaken) == BCID_STALE && rig.core.state == BCID_DISARMED);
}

TEST(disarm_works_whatever_its_number)
{
    for (unsigned back = 0; back < 0x10000; back += 0x4000) {
        CHECK(arm() == BCID_OK);
        deliver((bcid_frame){.type = BCID_MSG_DISARM, .sequence = (uint16_t)(rig.sequence - back)});
        CHECK(rig.core.state == BCID_DISARMED);
        rig.sequence = rig.core.newest;
    }
}

TEST(a_late_or_overtaken_drive_is_refused)
{
    arm();
    bcid_frame overtaken = drive_frame(30, 200);
    drive(0, 200);
    bcid_frame delayed = drive_frame(30, 200);
    CHECK(deliver(overtaken) == BCID_STALE);
    wait_ms(51);
    CHECK(deliver(delayed) == BCID_LATE && !rig.core.motor.target_mrpm);
}

TEST(sequence_numbers_wrap)
{
    CHECK(drive(30, 200) == BCID_WRONG_STATE);
    arm();
    for (unsigned i = 0; i < 0x10002; i++)
        CHECK(drive(i % 60, 200) == BCID_OK && rig.core.motor.target_mrpm == (int)(i % 60 * 1000));
}

TEST(an_answer_from_a_lap_ago_is_not_reused)
{
    CHECK(drive(30, 200) == BCID_WRONG_STATE);
    uint16_t refused = rig.sequence;
    for (unsigned i = 0; i < 3; i++) { /* Long runs of lost commands leave its slot untouched. */
        rig.sequence = (uint16_t)(rig.sequence + 0x4000);
        CHECK(ping() == BCID_OK);
    }
    rig.sequence = (uint16_t)(refused - 1);
    CHECK(arm() == BCID_OK && rig.core.state == BCID_ARMED);
}

TEST(wrong_lengths_are_refused_and_echoes_ignored)
{
    CHECK(plain(BCID_MSG_ARM) == BCID_MALFORMED && plain(0x7F) == BCID_MALFORMED);
    unsigned replies = rig.replies;
    plain(BCID_MSG_ACK);
    CHECK(rig.replies == replies);
}

TEST(a_silent_host_is_disarmed)
{
    arm();
    wait_ms(2000);
    CHECK(rig.core.state == BCID_ARMED);
    wait_ms(1);
    CHECK(rig.core.state == BCID_DISARMED);
}

TEST(a_fault_keeps_its_first_cause_until_cleared)
{
    rig.stop_pressed = true;
    wait_ms(1);
    tick_after_us(60000);
    CHECK(clear(rig.now_us) == BCID_WRONG_STATE);
    rig.stop_pressed = false;
    wait_ms(1);
    plain(BCID_MSG_HELLO);
    configure(60, 1000, 10000, 100);
    CHECK(arm() == BCID_WRONG_STATE && rig.core.cause == BCID_CAUSE_EMERGENCY_STOP);
    CHECK(clear(rig.now_us) == BCID_OK && rig.core.state == BCID_DISARMED);
}

TEST(a_delayed_clear_leaves_a_newer_fault)
{
    uint64_t seen_us = rig.now_us;
    tick_after_us(60000);
    CHECK(clear(seen_us) == BCID_STALE && rig.core.state == BCID_FAULTED);
}

/* Tests of the limits that hold whatever the host sends, and through a reset. */
#include "harness.h"

static void press_stop(void)
{
    rig.stop_pressed = true;
    wait_ms(10);
    rig.stop_pressed = false;
    wait_ms(10);
}

static void bout(unsigned rpm, unsigned on_ms, unsigned off_ms)
{
    hold_ms(rpm, on_ms);
    hold_ms(0, off_ms);
}

static void fit_quadrature(void)
{
    rig.core.ceiling.edges_per_turn = 240;
    rig.core.ceiling.quadrature = true;
    reset(bcid_retain(&rig.core));
}

TEST(short_gaps_and_resets_do_not_lengthen_the_longest_run)
{
    rig.core.ceiling.max_run_ms = 20000;
    for (unsigned i = 0; i < 4; i++) {
        CHECK(rig.core.state != BCID_FAULTED);
        reset(bcid_retain(&rig.core));
        arm();
        bout(30, 5000, 1200);
    }
    CHECK(rig.core.cause == BCID_CAUSE_LONGEST_RUN && clear(rig.now_us) == BCID_WRONG_STATE);
    wait_ms(3500);
    CHECK(clear(rig.now_us) == BCID_OK && rig.core.allowance.run_ms == 0);
}

TEST(a_stall_cannot_be_cleared_during_its_cooldown)
{
    rig.follow = 0;
    arm();
    hold_ms(30, 600);
    wait_ms(5000);
    reset(bcid_retain(&rig.core));
    wait_ms(4900);
    CHECK(rig.core.cause == BCID_CAUSE_STALL && clear(rig.now_us) == BCID_WRONG_STATE);
    wait_ms(100);
    CHECK(clear(rig.now_us) == BCID_OK && arm() == BCID_OK);
}

TEST(short_bouts_on_a_blocked_crank_add_up_to_a_stall)
{
    rig.follow = 0;
    for (unsigned i = 0; i < 2; i++) {
        CHECK(rig.core.state != BCID_FAULTED);
        reset(bcid_retain(&rig.core));
        arm();
        bout(30, 400, 3000);
    }
    CHECK(rig.core.cause == BCID_CAUSE_STALL);
}

TEST(an_emergency_stop_during_another_fault_is_shown_next)
{
    rig.now_us += 51000;
    wait_ms(1);
    press_stop();
    reset(bcid_retain(&rig.core));
    uint64_t seen_us = rig.now_us;
    wait_ms(1);
    CHECK(rig.core.cause == BCID_CAUSE_OVERRUN && clear(seen_us) == BCID_OK);
    CHECK(rig.core.cause == BCID_CAUSE_EMERGENCY_STOP && clear(seen_us) == BCID_STALE);
    CHECK(clear(rig.now_us) == BCID_OK && rig.core.state == BCID_DISARMED);
}

TEST(damaged_retained_memory_is_ignored)
{
    press_stop();
    bcid_retained kept = bcid_retain(&rig.core);
    for (size_t bit = 0; bit < 8 * sizeof kept; bit++) {
        bcid_retained damaged = kept;
        ((uint8_t *)&damaged)[bit / 8] ^= (uint8_t)(1u << bit % 8);
        reset(damaged);
        CHECK(!rig.core.remembered && rig.core.state == BCID_DISARMED);
    }
    CHECK(!bcid_retained_is_valid(&(bcid_retained){0}) && bcid_retained_is_valid(&kept));
}

TEST(the_interval_between_pulses_holds_through_a_reset)
{
    arm();
    drive(0, 250);
    CHECK(pulse(0, 1000) == BCID_OK);
    wait_ms(300);
    reset(bcid_retain(&rig.core));
    arm();
    hold_ms(0, 699);
    CHECK(pulse(0, 1000) == BCID_OVER_LIMIT);
    wait_ms(1);
    CHECK(pulse(0, 1000) == BCID_OK);
}

TEST(the_trigger_rises_before_any_reply_is_encoded)
{
    arm();
    drive(0, 250);
    unsigned replies = rig.replies;
    pulse(0, 1000);
    CHECK(rig.rises == 1 && rig.replies_at_edge == replies && rig.replies == replies + 2);
}

TEST(a_slow_rise_of_the_duty_still_rises)
{
    boot(0);
    rig.core.ceiling.duty_rise_per_s = 500;
    configure(60, 1000, 10000, 100);
    arm();
    hold_ms(30, 2001);
    CHECK(bcid_duty(&rig.core) == 1000 + 1000);
}

TEST(a_push_backwards_is_named)
{
    fit_quadrature();
    arm();
    hold_ms(30, 2000);
    rig.follow = -1;
    hold_ms(30, 50);
    CHECK(rig.core.cause == BCID_CAUSE_BACKWARDS && !bcid_power(&rig.core));
}

TEST(pedalling_backwards_while_the_motor_is_off_is_not_held_against_the_next_start)
{
    fit_quadrature();
    rig.extra_rpm = -40;
    wait_ms(2000);
    rig.extra_rpm = 0;
    arm();
    hold_ms(30, 2000);
    CHECK(rig.core.state == BCID_ARMED);
}

TEST(armed_pedals_may_coast_but_not_run_away)
{
    arm();
    hold_ms(55, 2000);
    rig.follow = 0;
    for (unsigned rpm = 55; rpm > 0; rpm--) { /* A flywheel takes four seconds to stop. */
        rig.extra_rpm = rpm;
        hold_ms(0, 75);
    }
    CHECK(rig.core.state == BCID_ARMED);
    rig.extra_rpm = 45;
    hold_ms(0, 1200);
    CHECK(rig.core.cause == BCID_CAUSE_RUNAWAY);
}

TEST(pedals_that_speed_up_during_a_stop_lose_their_power_at_once)
{
    arm();
    hold_ms(30, 2000);
    plain(BCID_MSG_DISARM);
    rig.extra_rpm = 20;
    wait_ms(70);
    CHECK(!bcid_power(&rig.core));
}

TEST(a_burst_of_chatter_counts_as_one_edge)
{
    bcid_sensor sensor = {0};
    int32_t travel = 0;
    for (uint32_t ms = 1; ms <= 4; ms++)
        travel += bcid_sensor_step(&sensor, &rig.core.bounds, 20 * ms, 1);
    CHECK(travel == BCID_TURN / EDGES_PER_TURN);
}

/* The real core wired to a model of the exerciser. bcid.sim.controller loads this with ctypes. */
#include <string.h>

#include "controller.h"

#define TICK_US 1000u
#define LAG_S 0.12     /* The time constant of the motor, with a leg on the pedals. */
#define DEAD_DUTY 0.10 /* Below this duty the motor does not overcome friction. */
#define RPM_PER_DUTY 100.0

/* The physical state, which the simulation may read and change. Exerciser mirrors it in Python. */
typedef struct {
    double cadence_rpm, turns, duty, target_rpm;
    double drive;      /* The fraction of the supply that reaches the motor. */
    double pushed_rpm; /* The person's own cadence, which counts while not armed. */
    double strength;   /* 1 is nominal, 0 is a blocked pedal, and above 1 is a runaway. */
    double forced_rpm; /* A spasm or a second failed switch turns the pedals at this cadence. */
    double tremor_hz;  /* The crank shakes across one edge of the sensor at this rate. */
    double hum_hz;     /* The mains put this many pulses a second on one channel of the sensor. */
    uint64_t rose_us, fell_us;
    uint32_t pulses, state, stop_pressed, trigger, power;
    uint32_t shorted; /* The PWM switch conducts all the time. */
    uint32_t hung;    /* The processor does nothing, and its pins stay as they are. */
} bench_world;

typedef struct {
    bench_world world;
    bcid_controller controller;
    uint64_t now_us, tick_us;
    double turns_at_boot;
    double edges, position; /* The true edge count, and the crank's last position in edges. */
    double false_cycles;
    size_t queued;
    uint8_t queue[4096];
} bench;

size_t bench_size(void) { return sizeof(bench); }
int bench_watchdog_ms(void) { return BCID_WATCHDOG_MS; }

static void enqueue(void *context, const uint8_t *bytes, size_t length)
{
    bench *self = context;
    if (length > sizeof self->queue - self->queued)
        return;
    memcpy(self->queue + self->queued, bytes, length);
    self->queued += length;
}

static void set_trigger(void *context, bool trigger)
{
    bench *self = context;
    bench_world *world = &self->world;
    if (trigger != world->trigger)
        *(trigger ? &world->rose_us : &world->fell_us) = self->now_us;
    world->pulses += trigger && !world->trigger;
    world->trigger = trigger;
}

static void read_pins(bench *self)
{
    bench_world *world = &self->world;
    world->duty = (double)bcid_duty(&self->controller) / BCID_FULL_DUTY;
    world->power = bcid_power(&self->controller);
    world->drive = !world->power ? 0 : world->shorted ? 1 : world->duty;
    world->target_rpm = self->controller.motor.target_mrpm / 1000.0;
    world->state = self->controller.state;
}

/* Power on, or reset: the pedals keep their momentum and the controller's clock starts again. */
void bench_boot(bench *self, uint32_t boot_id, int32_t edges_per_turn, int quadrature, int reset)
{
    bcid_bounds ceiling = BCID_DEFAULT_CEILING;
    ceiling.edges_per_turn = edges_per_turn;
    ceiling.quadrature = quadrature;
    bcid_platform platform = {enqueue, set_trigger, self, boot_id, (bcid_reset)reset};
    bcid_retained kept = bcid_retain(&self->controller);
    set_trigger(self, false);
    bcid_init(&self->controller, &ceiling, &platform, reset == BCID_RESET_POWER_ON ? NULL : &kept);
    self->now_us = self->tick_us = self->queued = 0;
    self->turns_at_boot = self->world.turns;
    self->edges = self->position = self->false_cycles = 0;
    read_pins(self);
}

static void turn_pedals(bench_world *world)
{
    double step_s = TICK_US * 1e-6;
    double working = world->drive > DEAD_DUTY ? world->drive - DEAD_DUTY : 0;
    double steady_rpm = working * RPM_PER_DUTY * world->strength;
    if (world->state != BCID_ARMED && world->pushed_rpm > steady_rpm)
        steady_rpm = world->pushed_rpm;
    world->cadence_rpm += (steady_rpm - world->cadence_rpm) * step_s / LAG_S;
    if (world->strength == 0 || world->cadence_rpm < 1e-3)
        world->cadence_rpm = 0;
    if (world->forced_rpm != 0)
        world->cadence_rpm = world->forced_rpm;
    world->turns += world->cadence_rpm / 60 * step_s;
}

/* Return the sensor's count. One channel counts every edge upwards. In quadrature, a false pulse
 * adds a count as it starts and removes it as it ends. */
static uint32_t count_edges(bench *self)
{
    const bcid_bounds *ceiling = &self->controller.ceiling;
    double position = (self->world.turns - self->turns_at_boot) * ceiling->edges_per_turn;
    double moved = position - self->position;
    self->position = position;
    self->edges += moved < 0 && !ceiling->quadrature ? -moved : moved;
    int64_t halves = (int64_t)(2 * self->false_cycles);
    return (uint32_t)((int64_t)self->edges + (ceiling->quadrature ? halves % 2 : halves / 2));
}

static void tick(bench *self)
{
    bcid_inputs inputs = {self->world.stop_pressed, count_edges(self)};
    bcid_tick(&self->controller, inputs, self->now_us);
    read_pins(self);
}

void bench_advance(bench *self, uint64_t until_us)
{
    for (;;) {
        uint64_t edge_us = self->world.hung ? BCID_NEVER : bcid_next_edge_us(&self->controller);
        uint64_t next_us = edge_us < self->tick_us ? edge_us : self->tick_us;
        if (next_us > until_us)
            break;
        if (next_us > self->now_us)
            self->now_us = next_us;
        if (next_us == self->tick_us) {
            self->tick_us += TICK_US;
            turn_pedals(&self->world);
            self->false_cycles += (self->world.tremor_hz + self->world.hum_hz) * TICK_US * 1e-6;
        }
        if (!self->world.hung)
            tick(self);
    }
    if (until_us > self->now_us)
        self->now_us = until_us;
}

void bench_receive(bench *self, const uint8_t *bytes, size_t length)
{
    bcid_receive(&self->controller, bytes, length, self->now_us);
    read_pins(self);
}

/* Move what the controller has sent into `out`, which must hold 4096 bytes. */
size_t bench_transmit(bench *self, uint8_t *out)
{
    size_t length = self->queued;
    memcpy(out, self->queue, length);
    self->queued = 0;
    return length;
}

#include "board.h"

#include <avr/eeprom.h>
#include <stddef.h>

#include "clock.h"
#include "link.h"
#include "outputs.h"
#include "reports.h"

#define QUEUE 32
#define HEAD offsetof(struct command, wiring)

static uint32_t current_tick;
static bool armed;
static uint8_t reason;
static uint16_t expected;
static uint16_t quiet_ticks, ticks_since_trip; /* Both stop at SILENCE_TICKS. */

/* The next to run is last, so that running it moves none of the others. */
static struct order {
    struct setting setting;
    uint16_t sequence;
} queue[QUEUE];
static uint8_t queued;

static void go_safe(uint8_t why, uint16_t about)
{
    outputs_go_safe();
    queued = 0;
    armed = false;
    reason = why;
    if (why != ASKED)
        ticks_since_trip = 0;
    reports_add(why, about, current_tick);
}

static void identify(void)
{
    struct identity identity = {IDENTITY, {'E', 'U', 'P', 'N', 'E', 'A'}, VERSION, {0}};
    eeprom_read_block(identity.serial, 0, sizeof identity.serial);
    link_send(&identity, sizeof identity);
}

void board_start(uint8_t why)
{
    reason = why;
    identify();
}

/* Negative once it is past. It holds across the wrap of the counter. */
static int32_t ticks_until(uint32_t tick)
{
    return (int32_t)(tick - current_tick);
}

static void run_queue(void)
{
    while (queued && ticks_until(queue[queued - 1].setting.tick) <= 0) {
        if (!reports_have_room()) {
            go_safe(UNHEARD, 0);
            return;
        }
        const struct order *order = &queue[--queued];
        outputs_set(order->setting.pin, order->setting.value);
        reports_add(DONE, order->sequence, current_tick);
    }
}

static void send_sample(void)
{
    struct sample sample;
    if (!clock_take_sums(sample.sums))
        return;
    sample.kind = SAMPLE;
    sample.tick = current_tick - TICKS_PER_SAMPLE / 2;
    sample.flags = (armed ? ARMED : 0) | (outputs_all_wired() ? WIRED : 0);
    sample.reason = reason;
    sample.expected = expected;
    sample.reports = reports_made();
    sample.away = outputs_away();
    link_send(&sample, sizeof sample);
    outputs_regulate(sample.sums);
}

void board_tick(void)
{
    current_tick++;
    if (ticks_since_trip < SILENCE_TICKS)
        ticks_since_trip++;
    if (quiet_ticks < SILENCE_TICKS)
        quiet_ticks++;
    if (armed && quiet_ticks == SILENCE_TICKS)
        go_safe(SILENCE, 0);
    run_queue();
    uint8_t overdue = outputs_count_tick();
    if (overdue)
        go_safe(LIMIT, overdue);
    send_sample();
}

static void schedule(struct setting setting, uint16_t sequence)
{
    int32_t wait = ticks_until(setting.tick);
    if (!outputs_accept(setting.pin, setting.value) || wait > HORIZON_TICKS) {
        go_safe(BAD_COMMAND, sequence);
        return;
    }
    if (queued == QUEUE) {
        go_safe(QUEUE_FULL, sequence);
        return;
    }
    uint8_t at = queued++;
    for (; at && ticks_until(queue[at - 1].setting.tick) <= wait; at--)
        queue[at] = queue[at - 1];
    queue[at] = (struct order){setting, sequence};
}

static void obey(const struct command *command, uint8_t size)
{
    uint8_t kind = command->kind;
    if (kind == WIRE && size == sizeof(struct wiring) && !armed && outputs_wire(&command->wiring))
        return;
    if (kind == ARM && size == sizeof command->seen_tick && outputs_all_wired()) {
        /* Only a host that has seen the board lately, and since its last trip, knows what it is arming. */
        if (current_tick - command->seen_tick <= ticks_since_trip)
            armed = true;
        else
            go_safe(STALE_ARM, command->sequence);
    } else if ((kind == SET && size == offsetof(struct setting, tick)) ||
               (kind == SET_AT && size == sizeof(struct setting))) {
        struct setting setting = command->setting;
        if (kind == SET)
            setting.tick = current_tick + 1;
        if (armed)
            schedule(setting, command->sequence);
    } else {
        go_safe(BAD_COMMAND, command->sequence);
    }
}

void board_hear(const uint8_t *payload, uint8_t length)
{
    const struct command *command = (const struct command *)payload;
    uint8_t kind = command->kind;
    /* No sign of life: neither a program that scans the ports nor an echo may keep a valve shut. */
    if (kind == IDENTIFY || kind >= IDENTITY) {
        if (kind == IDENTIFY)
            identify();
        return;
    }
    if (kind == BEAT ? length != 2 : length < HEAD)
        return;
    quiet_ticks = 0;
    if (kind == BEAT) {
        reports_heard(payload[1]);
    } else if (kind == SAFE) {
        if (armed)
            go_safe(ASKED, command->sequence);
        /* It stands in for every command before it, so one that was lost can no longer be obeyed. */
        if ((int16_t)(command->sequence - expected) >= 0)
            expected = command->sequence + 1;
    } else if (command->sequence == expected) {
        expected++;
        obey(command, length - HEAD);
    }
}

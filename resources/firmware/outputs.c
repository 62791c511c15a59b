#include "outputs.h"

#include <avr/io.h>

#define FIRST_PIN 2
#define LAST_PIN 12
#define ALL_PINS 0x1FFC
#define LARGEST_GAIN 1e6f
#define SAMPLE_S (TICKS_PER_SAMPLE / 1000.0f)

static struct output {
    struct wiring wiring;
    uint16_t value;
    uint32_t away_ticks;
    float integral;
} outputs[LAST_PIN - FIRST_PIN + 1];

static uint16_t wired, away;

#define EACH(output) for (struct output *output = outputs; output <= &outputs[LAST_PIN - FIRST_PIN]; output++)

static struct output *output_at(uint8_t pin)
{
    return pin >= FIRST_PIN && pin <= LAST_PIN ? &outputs[pin - FIRST_PIN] : 0;
}

/* Null for a switch. */
static volatile uint8_t *duty_of(uint8_t pin)
{
    switch (pin) {
    case 3: return &OCR2B;
    case 5: return &OCR0B;
    case 6: return &OCR0A;
    case 11: return &OCR2A;
    default: return 0;
    }
}

void outputs_start(void)
{
    EACH(output)
        output->wiring = (struct wiring){.pin = FIRST_PIN + (output - outputs), .input = NO_INPUT};
    PORTD = _BV(PD0); /* The pull-up keeps an unplugged receiver quiet. */
    PORTB = 0;
    /* Phase-correct PWM at 3.9 kHz. Unlike the fast mode, it gives no sliver of a pulse at a duty of 0. */
    TCCR0A = _BV(COM0A1) | _BV(COM0B1) | _BV(WGM00);
    TCCR2A = _BV(COM2A1) | _BV(COM2B1) | _BV(WGM20);
    TCCR0B = _BV(CS01);
    TCCR2B = _BV(CS21);
    DDRD = ALL_PINS & 0xFF;
    DDRB = ALL_PINS >> 8;
}

static void apply(struct output *output, uint16_t value)
{
    uint8_t pin = output->wiring.pin;
    uint16_t bit = 1u << pin;
    volatile uint8_t *duty = duty_of(pin);
    if (!duty) {
        volatile uint8_t *port = pin < 8 ? &PORTD : &PORTB;
        uint8_t mask = pin < 8 ? bit : bit >> 8;
        *port = value ? *port | mask : *port & ~mask;
    } else if (output->wiring.input == NO_INPUT || !value) {
        /* A set-point of 0 means off now: a heater must not wait for its integral to run down. */
        *duty = ((uint32_t)value * 51 + 1024) >> 11; /* 255 / FULL, rounded, with no slow division. */
        output->integral = 0;
    }
    output->value = value;
    away = value == output->wiring.safe ? away & ~bit : away | bit;
}

/* Written so that a NaN fails. */
static bool is_gain(float gain)
{
    return gain >= 0 && gain <= LARGEST_GAIN;
}

bool outputs_wire(const struct wiring *wiring)
{
    struct output *output = output_at(wiring->pin);
    bool regulated = wiring->input != NO_INPUT;
    if (!output || wiring->used > 1 || wiring->safe > FULL || (regulated && wiring->input >= INPUTS))
        return false;
    if (!is_gain(wiring->proportional) || !is_gain(wiring->integral_per_s))
        return false;
    if ((!wiring->used || !duty_of(wiring->pin)) && (wiring->safe || regulated))
        return false;
    /* With the same sensor the integral stays, so that a pump does not stumble when the host comes back. */
    if (wiring->input != output->wiring.input)
        apply(output, 0);
    output->wiring = *wiring;
    apply(output, wiring->safe);
    wired |= 1u << wiring->pin;
    return true;
}

bool outputs_all_wired(void)
{
    return wired == ALL_PINS;
}

bool outputs_accept(uint8_t pin, uint16_t value)
{
    const struct output *output = output_at(pin);
    return output && output->wiring.used && (duty_of(pin) ? value <= FULL : value == 0 || value == FULL);
}

void outputs_set(uint8_t pin, uint16_t value)
{
    apply(output_at(pin), value);
}

void outputs_go_safe(void)
{
    /* Every switch at once, so that no forbidden pair of valves stands on the way. */
    PORTD = _BV(PD0);
    PORTB = 0;
    EACH(output) {
        apply(output, output->wiring.safe);
        output->away_ticks = 0;
    }
}

uint16_t outputs_away(void)
{
    return away;
}

uint8_t outputs_count_tick(void)
{
    /* Counting by whole ticks means that off and on again within one tick does not restart a limit. */
    EACH(output) {
        if (output->value == output->wiring.safe)
            output->away_ticks = 0;
        else if (output->wiring.longest_ticks && output->away_ticks++ >= output->wiring.longest_ticks)
            return output->wiring.pin;
    }
    return 0;
}

static float within_drive(float drive)
{
    return drive < 0 ? 0 : drive > 1 ? 1 : drive;
}

void outputs_regulate(const uint16_t sums[INPUTS])
{
    EACH(output) {
        const struct wiring *wiring = &output->wiring;
        if (wiring->input == NO_INPUT || !output->value)
            continue;
        float error = ((int16_t)output->value - (int16_t)sums[wiring->input]) * (1.0f / FULL);
        float push = wiring->proportional * error, before = output->integral + push;
        /* The integral rests while the drive is at its end, so a blocked line does not wind it up into a surge. */
        if (error > 0 ? before < 1 : before > 0)
            output->integral = within_drive(output->integral + wiring->integral_per_s * SAMPLE_S * error);
        *duty_of(wiring->pin) = within_drive(output->integral + push) * 255 + 0.5f;
    }
}

#include "clock.h"

#include <avr/interrupt.h>
#include <util/atomic.h>

/* Six conversions take 672 us. Begun here, they are centred on the middle of their tick and end before the next. */
#define SWEEP_START_US 204

static volatile uint8_t ticks_waiting;
static volatile bool sums_waiting;
static volatile uint16_t finished[INPUTS];
static uint16_t growing[INPUTS];
static uint8_t sweeps, input;

void clock_start(void)
{
    DIDR0 = (1 << INPUTS) - 1;
    ADMUX = _BV(REFS0);
    ADCSRA = _BV(ADEN) | _BV(ADIE) | _BV(ADPS2) | _BV(ADPS1) | _BV(ADPS0);
    TCCR1A = 0;
    TCCR1B = _BV(WGM12) | _BV(CS11);
    OCR1A = F_CPU / 8 / 1000 - 1;
    OCR1B = F_CPU / 8 / 1000000 * SWEEP_START_US;
    /* A bootloader may have used the timer, and left it counting or flagged. */
    TCNT1 = 0;
    TIFR1 = _BV(OCF1A) | _BV(OCF1B);
    TIMSK1 = _BV(OCIE1A) | _BV(OCIE1B);
}

ISR(TIMER1_COMPA_vect)
{
    ticks_waiting++;
    if (++sweeps < TICKS_PER_SAMPLE)
        return;
    for (uint8_t i = 0; i < INPUTS; i++) {
        finished[i] = growing[i];
        growing[i] = 0;
    }
    sweeps = 0;
    sums_waiting = true;
}

static inline void convert(uint8_t which)
{
    input = which;
    ADMUX = _BV(REFS0) | which;
    ADCSRA |= _BV(ADSC);
}

ISR(TIMER1_COMPB_vect)
{
    convert(0);
}

ISR(ADC_vect)
{
    growing[input] += ADC;
    if (input + 1 < INPUTS)
        convert(input + 1);
}

bool clock_waiting(void)
{
    return ticks_waiting;
}

bool clock_take_tick(void)
{
    if (!ticks_waiting)
        return false;
    ATOMIC_BLOCK(ATOMIC_RESTORESTATE) {
        ticks_waiting--;
    }
    return true;
}

bool clock_take_sums(uint16_t sums[INPUTS])
{
    /* The sums belong to the newest tick, so they wait until the main loop has reached it. */
    if (!sums_waiting || ticks_waiting)
        return false;
    sums_waiting = false;
    for (uint8_t i = 0; i < INPUTS; i++)
        sums[i] = finished[i];
    return true;
}

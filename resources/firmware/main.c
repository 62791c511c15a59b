/* Eupnea's controller, for an ATmega328P at 16 MHz. Interrupts only count and move bytes; this loop decides. */
#include <avr/interrupt.h>
#include <avr/sleep.h>
#include <avr/wdt.h>

#include "board.h"
#include "clock.h"
#include "link.h"
#include "outputs.h"
#include "reports.h"

static void sleep_until_needed(void)
{
    for (;;) {
        cli();
        if (clock_waiting() || link_waiting())
            break;
        /* The instruction after sei runs before any interrupt, so none can slip in between the test and the sleep. */
        sei();
        sleep_cpu();
        reports_send();
    }
    sei();
}

int main(void)
{
    /* After its own reset the watchdog stays at 16 ms until its flag is cleared. Start-up takes about 1 ms. */
    uint8_t why = MCUSR & _BV(WDRF) ? WATCHDOG : STARTED;
    MCUSR = 0;
    wdt_enable(WDTO_60MS);
    outputs_start();
    link_start();
    clock_start();
    set_sleep_mode(SLEEP_MODE_IDLE);
    sleep_enable();
    sei();
    board_start(why);

    for (;;) {
        if (clock_take_tick()) {
            board_tick();
            /* Here alone, so that it takes both a running clock and a running loop to hold the reset off. */
            wdt_reset();
        }
        const uint8_t *payload;
        uint8_t length = link_receive(&payload);
        if (length)
            board_hear(payload, length);
        reports_send();
        sleep_until_needed();
    }
}

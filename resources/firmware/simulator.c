/* Runs the controller's binary on simavr's ATmega328P, in lockstep with eupnea.devices.emulators.simavr.
 * This is a program for the computer, and no part of the firmware.
 *
 * Each request on the standard input is followed by its bytes for the chip. Each answer on the standard output is
 * followed by its edges, and then by the bytes that the chip has finished sending. */
#include <poll.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <avr_adc.h>
#include <avr_eeprom.h>
#include <avr_extint.h>
#include <avr_uart.h>
#include <sim_avr.h>

#define INPUTS 6
#define LINE 65536
#define HOST_BYTE_CYCLES 1389 /* Ten bits at 115200 baud. */
#define SPIN_AT 0x7000        /* Flash that the firmware does not use. */

enum { DDRB = 0x24, PORTB, DDRD = 0x2A, PORTD, TCCR0A = 0x44, TCCR0B, OCR0A = 0x47, OCR0B };
enum { TCCR2A = 0xB0, TCCR2B, OCR2A = 0xB3, OCR2B, UCSR0A = 0xC0, UBRR0L = 0xC4 };
enum action { RUN, RESET, SPIN, SPIN_DEAF, POKE };

struct __attribute__((packed)) request {
    uint8_t action;
    uint64_t number;     /* RUN: the cycle to reach. POKE: the address at which the bytes go. */
    float steps[INPUTS]; /* What the inputs have come to by that cycle, in steps of the converter. */
    uint32_t size;
};

struct __attribute__((packed)) edge {
    uint64_t cycle;
    uint8_t pin, duty;
};

/* Bytes on a wire, each with the cycle at which it is due. */
static struct line {
    uint8_t bytes[LINE];
    uint64_t due[LINE], free_at;
    uint16_t first, end;
} to_chip, from_chip;

static avr_t *avr;
static avr_uart_t *uart;
static pid_t parent;
static uint64_t cycles_before_reset, ramp_start;
static struct request ramp_from, ramp_to;
static struct edge edges[4096];
static uint32_t edge_count;

static void fail(const char *why)
{
    fprintf(stderr, "%s\n", why);
    exit(1);
}

static uint64_t now(void)
{
    return cycles_before_reset + avr->cycle;
}

static uint64_t later(uint64_t a, uint64_t b)
{
    return a > b ? a : b;
}

static void put(struct line *line, uint8_t byte, uint64_t due)
{
    if ((uint16_t)(line->end + 1) == line->first)
        return;
    line->bytes[line->end] = byte;
    line->due[line->end++] = due;
}

static bool is_due(const struct line *line, uint64_t by)
{
    return line->first != line->end && line->due[line->first] <= by;
}

static unsigned byte_cycles(void)
{
    return 10 * (avr->data[UCSR0A] & 2 ? 8 : 16) * (avr->data[UBRR0L] + 1);
}

static void on_byte(avr_irq_t *irq, uint32_t byte, void *unused)
{
    (void)irq, (void)unused;
    from_chip.free_at = later(from_chip.free_at, now()) + byte_cycles();
    put(&from_chip, byte, from_chip.free_at);
}

static void on_conversion(avr_irq_t *irq, uint32_t value, void *inputs)
{
    (void)irq;
    union { avr_adc_mux_t mux; uint32_t value; } chosen = {.value = value};
    unsigned input = chosen.mux.src;
    if (input >= INPUTS)
        return;
    double part = now() < ramp_to.number ? (double)(now() - ramp_start) / (ramp_to.number - ramp_start) : 1;
    double steps = ramp_from.steps[input] + part * (ramp_to.steps[input] - ramp_from.steps[input]);
    avr_raise_irq((avr_irq_t *)inputs + input, steps < 0 ? 0 : steps > 1023 ? 1023 : (uint32_t)(steps + 0.5));
}

/* Out of 255. A pin that is not driven counts as low, as its pull-down resistor makes it. */
static uint8_t duty_of(int pin)
{
    static const struct { uint8_t control, shift, compare; } timers[13] = {
        [3] = {TCCR2A, 4, OCR2B}, [5] = {TCCR0A, 4, OCR0B}, [6] = {TCCR0A, 6, OCR0A}, [11] = {TCCR2A, 6, OCR2A},
    };
    const uint8_t *data = avr->data, control = timers[pin].control;
    if (!(data[pin < 8 ? DDRD : DDRB] >> pin % 8 & 1))
        return 0;
    if (!control || !(data[control] >> timers[pin].shift & 3))
        return data[pin < 8 ? PORTD : PORTB] >> pin % 8 & 1 ? 255 : 0;
    if ((data[control] >> timers[pin].shift & 3) != 2 || (data[control] & 3) != 1 || !(data[control + 1] & 7))
        fail("A timer drives a pin, but not with phase-correct PWM.");
    return data[timers[pin].compare];
}

/* The registers are read after every instruction, as simavr raises no event for what a reset does to a pin. */
static void watch_pins(void)
{
    static const uint8_t words[] = {DDRB, DDRD, TCCR0A, OCR0A, TCCR2A, OCR2A};
    static uint16_t seen[sizeof words];
    static uint8_t duties[13];
    bool changed = false;
#pragma GCC unroll 6
    for (unsigned i = 0; i < sizeof words; i++) {
        uint16_t word;
        memcpy(&word, avr->data + words[i], sizeof word);
        changed |= word != seen[i];
        seen[i] = word;
    }
    for (int pin = 2; changed && pin <= 12; pin++) {
        uint8_t duty = duty_of(pin);
        if (duty == duties[pin])
            continue;
        if (edge_count == sizeof edges / sizeof *edges)
            fail("The pins changed too often in one step.");
        edges[edge_count++] = (struct edge){now(), pin, duties[pin] = duty};
    }
}

/* A sleeping chip skips to its next timer. This one keeps it from skipping past the end of a run. */
static avr_cycle_count_t wake(avr_t *chip, avr_cycle_count_t when, void *unused)
{
    (void)chip, (void)unused;
    return when + 16;
}

static void do_not_wait(avr_t *chip, avr_cycle_count_t cycles)
{
    (void)chip, (void)cycles;
}

static void keep_time_since(avr_cycle_count_t before)
{
    /* Some releases of simavr count cycles afresh after a reset. */
    if (avr->cycle < before)
        cycles_before_reset += before - avr->cycle;
}

static void run_instruction(void)
{
    avr_cycle_count_t before = avr->cycle;
    int state = avr_run(avr);
    if (state == cpu_Done || state == cpu_Crashed)
        fail("The simulated chip crashed.");
    keep_time_since(before);
    watch_pins();
}

static void run_until(uint64_t end)
{
    while (now() < end) {
        /* From each reset, simavr would poll a low D2 or D3 at every cycle, for interrupts that are not in use. */
        for (int line = 0; avr->pc == 0 && line < 2; line++)
            avr_extint_set_strict_lvl_trig(avr, line, 0);
        /* simavr counts a parity bit that is not there, and has no second transmit buffer to hide the time that an
         * interrupt takes. So its bytes are made a little short, and the lines here keep the true pace. */
        uart->cycles_per_byte = byte_cycles() - 40;
        if (is_due(&to_chip, now()))
            avr_raise_irq(uart->io.irq + UART_IRQ_INPUT, to_chip.bytes[to_chip.first++]);
        uint64_t stop = is_due(&to_chip, end) ? later(to_chip.due[to_chip.first], now() + 1) : end;
        avr_cycle_timer_register(avr, stop - now(), wake, NULL);
        do
            run_instruction();
        while (now() < stop && avr->pc != 0); /* A reset forgets every timer, and this one too. */
    }
}

static void spin(bool with_interrupts)
{
    /* From the main loop, never from within an interrupt. */
    for (int tries = 0; tries < 100000 && !avr->sreg[S_I]; tries++)
        run_instruction();
    avr->pc = SPIN_AT;
    avr->state = cpu_Running;
    if (!with_interrupts)
        avr->sreg[S_I] = avr->interrupt_state = 0;
}

static void read_fully(void *into, size_t size)
{
    while (size) {
        /* The pipe closes when the parent dies, unless a fork of the parent still holds it. */
        struct pollfd input = {STDIN_FILENO, POLLIN, 0};
        while (poll(&input, 1, 250) <= 0)
            if (getppid() != parent)
                exit(0);
        ssize_t got = read(STDIN_FILENO, into, size);
        if (got <= 0)
            exit(0);
        into = (char *)into + got;
        size -= got;
    }
}

static void stay_quiet(avr_t *chip, const int level, const char *format, va_list values)
{
    (void)chip, (void)level, (void)format, (void)values;
}

static void make_chip(const char *path)
{
    static uint8_t image[SPIN_AT], jump_to_itself[] = {0xFF, 0xCF}, serial[] = "EMULATED";
    FILE *file = fopen(path, "rb");
    size_t size = file ? fread(image, 1, sizeof image, file) : 0;
    if (!size || size == sizeof image)
        fail("The firmware cannot be read.");
    fclose(file);
    avr_global_logger_set(stay_quiet);
    if (!(avr = avr_make_mcu_by_name("atmega328p")) || avr_init(avr))
        fail("This simavr has no ATmega328P.");
    avr->frequency = 16000000;
    avr->sleep = do_not_wait;
    /* simavr gives 1023 * input / reference. With this reference, an input is simply the converter's result. */
    avr->vcc = avr->avcc = avr->aref = 1023;
    avr_loadcode(avr, image, size, 0);
    avr_loadcode(avr, jump_to_itself, sizeof jump_to_itself, SPIN_AT);
    avr_ioctl(avr, AVR_IOCTL_EEPROM_SET, &(avr_eeprom_desc_t){serial, 0, sizeof serial - 1});
    /* simavr 1.6 has no phase-correct PWM, and spends most of its time on a timer in that mode. The registers are all
     * that is needed here, so they become plain memory. */
    static const uint8_t pwm[] = {TCCR0A, TCCR0B, OCR0A, OCR0B, TCCR2A, TCCR2B, OCR2A, OCR2B};
    for (unsigned i = 0; i < sizeof pwm; i++)
        avr->io[AVR_DATA_TO_IO(pwm[i])].w.c = NULL;
    for (avr_io_t *io = avr->io_port; io; io = io->next)
        if (!strcmp(io->kind, "uart"))
            uart = (avr_uart_t *)io;
    uart->flags = 0;
    avr_irq_register_notify(uart->io.irq + UART_IRQ_OUTPUT, on_byte, NULL);
    avr_irq_t *inputs = avr_io_getirq(avr, AVR_IOCTL_ADC_GETIRQ, ADC_IRQ_ADC0);
    avr_irq_register_notify(inputs + ADC_IRQ_OUT_TRIGGER, on_conversion, inputs);
}

static void run(const struct request *request, const uint8_t *bytes, FILE *answers)
{
    static uint8_t sent[LINE];
    ramp_from = ramp_to.number ? ramp_to : *request;
    ramp_to = *request;
    ramp_start = now();
    run_until(request->number);
    for (uint32_t i = 0; i < request->size; i++) {
        uint64_t start = later(to_chip.free_at, now());
        put(&to_chip, bytes[i], start); /* simavr adds the byte's own time. */
        to_chip.free_at = start + HOST_BYTE_CYCLES;
    }
    uint32_t counts[] = {edge_count, 0};
    while (is_due(&from_chip, request->number))
        sent[counts[1]++] = from_chip.bytes[from_chip.first++];
    fwrite(counts, sizeof counts, 1, answers);
    fwrite(edges, sizeof *edges, edge_count, answers);
    fwrite(sent, 1, counts[1], answers);
    fflush(answers);
    edge_count = 0;
}

int main(int count, char **arguments)
{
    static uint8_t bytes[LINE];
    if (count != 3)
        fail("Usage: simulator FIRMWARE.bin PARENT_PID");
    parent = atoi(arguments[2]);
    /* Ctrl-C reaches the whole group, and the parent still needs the board to go safe. */
    signal(SIGINT, SIG_IGN);
    /* simavr prints some things straight to the standard output, where they would spoil the answers. */
    FILE *answers = fdopen(dup(STDOUT_FILENO), "wb");
    if (!answers || !freopen("/dev/null", "w", stdout))
        fail("There is nowhere to answer.");
    make_chip(arguments[1]);
    for (;;) {
        struct request request;
        read_fully(&request, sizeof request);
        if (request.size > LINE)
            fail("A request is too long.");
        read_fully(bytes, request.size);
        if (request.action == RUN) {
            run(&request, bytes, answers);
        } else if (request.action == RESET) {
            avr_cycle_count_t before = avr->cycle;
            avr_reset(avr);
            keep_time_since(before);
            watch_pins();
        } else if (request.action == POKE) {
            if (request.number + request.size > avr->ramend)
                fail("There is no such address.");
            memcpy(avr->data + request.number, bytes, request.size);
        } else {
            spin(request.action == SPIN);
        }
    }
}

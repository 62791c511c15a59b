#include "link.h"

#include <avr/interrupt.h>
#include <string.h>
#include <util/crc16.h>

#define RING 128 /* It divides 256, so the byte-wide counters below may run free. */

static volatile uint8_t incoming[RING], in_written, in_read;
static volatile uint8_t outgoing[RING], out_written, out_read;

void link_start(void)
{
    /* 117647 baud: the nearest that 16 MHz comes to 115200. */
    UCSR0A = _BV(U2X0);
    UCSR0C = _BV(UCSZ01) | _BV(UCSZ00);
    UBRR0 = 16;
    UCSR0B = _BV(RXEN0) | _BV(TXEN0) | _BV(RXCIE0);
}

ISR(USART_RX_vect)
{
    uint8_t byte = UDR0;
    if ((uint8_t)(in_written - in_read) < RING)
        incoming[in_written++ % RING] = byte;
}

ISR(USART_UDRE_vect)
{
    if (out_read != out_written)
        UDR0 = outgoing[out_read++ % RING];
    if (out_read == out_written)
        UCSR0B &= ~_BV(UDRIE0);
}

static uint16_t crc_of(const uint8_t *bytes, uint8_t length)
{
    uint16_t crc = 0xFFFF;
    while (length--)
        crc = _crc_xmodem_update(crc, *bytes++);
    return crc;
}

/* In place: each code byte but the first stands where a zero stood. The payload then begins at frame + 1. */
static uint8_t unstuff(uint8_t *frame, uint8_t length)
{
    uint16_t at = frame[0];
    while (at < length) {
        uint8_t code = frame[at];
        frame[at] = 0;
        at += code;
    }
    if (at != length || length <= 3)
        return 0;
    /* Low byte first. The other way round, a frame with a stray zero at its end would still pass. */
    uint16_t crc = frame[length - 2] | (uint16_t)frame[length - 1] << 8;
    return crc_of(frame + 1, length - 3) == crc ? length - 3 : 0;
}

bool link_waiting(void)
{
    return in_read != in_written;
}

uint8_t link_receive(const uint8_t **payload)
{
    static uint8_t frame[LONGEST_FRAME], gathered;
    if (!link_waiting())
        return 0;
    uint8_t byte = incoming[in_read % RING];
    in_read++;
    if (byte) {
        if (gathered < LONGEST_FRAME)
            frame[gathered] = byte;
        if (gathered <= LONGEST_FRAME)
            gathered++;
        return 0;
    }
    uint8_t length = gathered;
    gathered = 0;
    *payload = frame + 1;
    return length && length <= LONGEST_FRAME ? unstuff(frame, length) : 0;
}

bool link_idle(void)
{
    return out_read == out_written;
}

void link_send(const void *payload, uint8_t length)
{
    uint8_t frame[LONGEST_FRAME + 2], size = length + 5;
    if (size > sizeof frame || size > RING - (uint8_t)(out_written - out_read))
        return;
    uint16_t crc = crc_of(payload, length);
    memcpy(frame + 2, payload, length);
    frame[size - 3] = crc;
    frame[size - 2] = crc >> 8;
    frame[0] = frame[1] = frame[size - 1] = 0;
    for (uint8_t at = size - 2, next_zero = size - 1; at; at--) {
        if (!frame[at]) {
            frame[at] = next_zero - at;
            next_zero = at;
        }
    }
    uint8_t written = out_written;
    for (uint8_t at = 0; at < size; at++)
        outgoing[written++ % RING] = frame[at];
    out_written = written;
    UCSR0B |= _BV(UDRIE0);
}

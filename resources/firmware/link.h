/* Frames on the serial line: a zero, the payload and its CRC in COBS, and a zero. */
#ifndef LINK_H
#define LINK_H

#include <stdbool.h>
#include <stdint.h>

#define LONGEST_FRAME 32

void link_start(void);
bool link_waiting(void);
/* Takes one byte at most, so that no flood can hold up a tick. Gives the length of a sound payload, or else 0. */
uint8_t link_receive(const uint8_t **payload);
bool link_idle(void);
/* It never waits: a frame that does not fit is dropped whole. */
void link_send(const void *payload, uint8_t length);

#endif

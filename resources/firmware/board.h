/* What the board decides: which commands it obeys, when, and when it goes safe. */
#ifndef BOARD_H
#define BOARD_H

#include <stdint.h>

void board_start(uint8_t why);
void board_tick(void);
void board_hear(const uint8_t *payload, uint8_t length);

#endif

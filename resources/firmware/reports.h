/* What the board did, numbered and kept until the host has heard it. */
#ifndef REPORTS_H
#define REPORTS_H

#include <stdbool.h>
#include <stdint.h>

void reports_add(uint8_t what, uint16_t about, uint32_t tick);
/* Whether a command could be reported, with a place left over for a trip. */
bool reports_have_room(void);
uint8_t reports_made(void);
void reports_heard(uint8_t next_wanted);
void reports_send(void);

#endif

/* The 1 ms tick, and the analogue inputs that are read in step with it. */
#ifndef CLOCK_H
#define CLOCK_H

#include <stdbool.h>

#include "protocol.h"

void clock_start(void);
bool clock_waiting(void);
/* True once for each tick. */
bool clock_take_tick(void);
/* True once in ten ticks, with the sums of the ten sweeps before. */
bool clock_take_sums(uint16_t sums[INPUTS]);

#endif

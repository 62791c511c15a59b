/* The pins from D2 to D12: their safe values, their time limits and their regulators. */
#ifndef OUTPUTS_H
#define OUTPUTS_H

#include <stdbool.h>

#include "protocol.h"

void outputs_start(void);
/* False if the wiring makes no sense. Otherwise the output takes its new safe value. */
bool outputs_wire(const struct wiring *wiring);
bool outputs_all_wired(void);
bool outputs_accept(uint8_t pin, uint16_t value);
void outputs_set(uint8_t pin, uint16_t value);
void outputs_go_safe(void);
/* A bit for each pin that is not at its safe value. */
uint16_t outputs_away(void);
/* Once a tick, after its commands. Gives a pin that has reached its limit, or else 0. */
uint8_t outputs_count_tick(void);
void outputs_regulate(const uint16_t sums[INPUTS]);

#endif

/* The numbers of the protocol, which docs/controller.md describes. The structures are the frames' own layout:
 * the AVR is little-endian and pads nothing. */
#ifndef PROTOCOL_H
#define PROTOCOL_H

#include <stdint.h>

#define VERSION 1
#define INPUTS 6
#define TICKS_PER_SAMPLE 10
#define FULL 10240 /* Ten conversions of 1024 steps: the reference voltage, full duty, and a switch that is on. */
#define NO_INPUT 0xFF
#define SILENCE_TICKS 500
#define HORIZON_TICKS 60000L

enum kind { IDENTIFY = 0x0F, BEAT, SAFE, WIRE, ARM, SET, SET_AT, IDENTITY = 0x80, SAMPLE, REPORT };

/* What a report says. All but DONE are reasons for being safe. */
enum what { DONE, ASKED, SILENCE, LIMIT, QUEUE_FULL, BAD_COMMAND, STALE_ARM, UNHEARD, STARTED, WATCHDOG };

enum flag { ARMED = 1, WIRED = 2 };

struct wiring {
    uint8_t pin, used, input;
    uint16_t safe;
    uint32_t longest_ticks;
    float proportional, integral_per_s;
};

struct setting {
    uint8_t pin;
    uint16_t value;
    uint32_t tick; /* In SET_AT alone. */
};

struct command {
    uint8_t kind;
    uint16_t sequence;
    union {
        struct wiring wiring;
        struct setting setting;
        uint32_t seen_tick;
    };
};

struct identity {
    uint8_t kind;
    char name[6];
    uint8_t version;
    uint8_t serial[8];
};

struct sample {
    uint8_t kind;
    uint32_t tick;
    uint8_t flags, reason;
    uint16_t expected;
    uint8_t reports;
    uint16_t away;
    uint16_t sums[INPUTS];
};

struct news {
    uint8_t what;
    uint16_t about;
    uint32_t tick;
};

struct report {
    uint8_t kind, number;
    struct news news;
};

#endif

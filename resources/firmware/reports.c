#include "reports.h"

#include "link.h"
#include "protocol.h"

#define KEPT 64 /* It divides 256, so the byte-wide counters below may run free. */

static struct news kept[KEPT];
static uint8_t heard, sent, made;

static uint8_t since_heard(uint8_t number)
{
    return number - heard;
}

void reports_add(uint8_t what, uint16_t about, uint32_t tick)
{
    if (since_heard(made) < KEPT)
        kept[made++ % KEPT] = (struct news){what, about, tick};
}

bool reports_have_room(void)
{
    return since_heard(made) < KEPT - 1;
}

uint8_t reports_made(void)
{
    return made;
}

void reports_heard(uint8_t next_wanted)
{
    if (since_heard(next_wanted) > since_heard(made))
        return;
    /* A host that asks twice for the same report has lost it. */
    if (next_wanted == heard || since_heard(next_wanted) > since_heard(sent))
        sent = next_wanted;
    heard = next_wanted;
}

void reports_send(void)
{
    /* One at a time, so that a burst of them never delays a sample by more than one. */
    if (sent == made || !link_idle())
        return;
    struct report report = {REPORT, sent, kept[sent % KEPT]};
    link_send(&report, sizeof report);
    sent++;
}

# make                            builds build/controller.hex
# make flash PORT=/dev/ttyACM0    writes it to an Uno, or to a Nano with Optiboot
# make simulator                  builds the host that runs it under simavr

PORT ?= /dev/ttyACM0
BAUD ?= 115200
BUILD ?= build
SIMAVR ?= /usr

WARNINGS = -Wall -Wextra -Werror
SOURCES = main.c board.c clock.c link.c outputs.c reports.c

all: $(BUILD)/controller.hex

$(BUILD)/controller.elf: $(SOURCES) $(wildcard *.h) Makefile
	mkdir -p $(BUILD)
	avr-gcc -mmcu=atmega328p -DF_CPU=16000000UL -std=gnu11 -O2 -flto -fno-strict-aliasing $(WARNINGS) -o $@ $(SOURCES)

$(BUILD)/controller.hex: $(BUILD)/controller.elf
	avr-objcopy -O ihex -j .text -j .data $< $@

$(BUILD)/controller.bin: $(BUILD)/controller.elf
	avr-objcopy -O binary -j .text -j .data $< $@

$(BUILD)/controller.symbols: $(BUILD)/controller.elf
	avr-nm $< >$@

$(BUILD)/simulator: simulator.c Makefile
	mkdir -p $(BUILD)
	$(CC) -std=gnu11 -O2 $(WARNINGS) -isystem $(SIMAVR)/include/simavr -o $@ $< -L$(SIMAVR)/lib -lsimavr -lelf

simulator: $(BUILD)/simulator $(BUILD)/controller.bin $(BUILD)/controller.symbols

flash: $(BUILD)/controller.hex
	avrdude -p atmega328p -c arduino -P $(PORT) -b $(BAUD) -D -U flash:w:$<:i

clean:
	rm -f $(BUILD)/controller.* $(BUILD)/simulator

.PHONY: all simulator flash clean
.DELETE_ON_ERROR:

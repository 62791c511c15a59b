"""A rig of instruments on serial ports.

rigfile.py    which instrument supplies which role       port.py         pyserial, and the computer's clock
registry.py   the drivers that are installed             link.py         one instrument: connect, listen, reconnect
scaling.py    from a reading to a role's value           clock.py        its counter, on the computer's clock
identify.py   what is on a port                          lane.py         its samples, on the session's grid
rig.py        all of that, as a `Rig`                    instruments.py  the links of one rig, which outlive a test
rigchecks.py  whether a rig file holds together          advice.py       what they have to say to the operator
thread.py     the device thread that keeps up with them
"""

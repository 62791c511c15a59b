"""Several beds, watched over MQTT.

    reports ─► voice.py ─► publisher.py ─► broker ─► central.py ─► ward.py (bed.py) ─► page or terminal

`wire.py` is what travels, `address.py` where to and as whom, `connection.py` the socket under both ends, and
`broker.py` runs the Mosquitto between them, whose files `mosquitto.py` knows. `virtual.py` speaks straight into a ward.
Nothing travels towards a bed.
"""

"""The Beds page: the central station, near or remote, and the switch that publishes this workstation."""

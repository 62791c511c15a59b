"""The Rig page: the instruments' health, putting a rig together, and the service panel."""

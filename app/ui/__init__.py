"""The window. It computes no physiology and touches no port."""

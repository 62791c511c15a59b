"""The Live page: the source, its sweeping waveforms, and the test."""

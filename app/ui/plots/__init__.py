"""Waveforms and figures. Live and Review draw with the same lanes; they differ in which times go where."""

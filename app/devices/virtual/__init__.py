"""The virtual patient and its bench. No physiology is shared with `analysis`, or their errors would cancel."""

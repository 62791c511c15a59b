"""Files in and out: importing, batch analysis and export."""

"""The Settings page: how things are shown, each test's settings and presets, and the keys."""

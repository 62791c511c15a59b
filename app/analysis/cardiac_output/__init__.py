"""The `cardiac-output` test."""

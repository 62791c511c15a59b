"""A chest wall that moves air by compressing it, with bands, a mask, a balloon or a sleeper's sensors on it.

docs/virtual-chest.md describes it.
"""

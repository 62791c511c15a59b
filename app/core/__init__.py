"""The vocabulary that every other room shares. It imports none of them."""

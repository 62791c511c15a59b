"""Who is at the window: signing in, the idle lock, and the list of operators."""

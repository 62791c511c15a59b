"""One folder for each test, and the breath detector that they share. No Qt, I/O, threads or clock."""

"""One folder for each test, and the pieces that they share. No Qt, I/O, threads or clock.

running a test    sitting (waiting and asking), tape (looking back), gather (longer ticks), notes (the log)
breaths           breathing/ (the detector), strokes (every turn of flow), airflow (its sign and zero)
arithmetic        waveforms, masks, fitting, averages, intervals
the body          conditions (BTPS and STPD), sizes, reference
drawing           figures
"""

import subprocess
import sys

HEAVY = {"scipy", "reportlab", "h5py", "openpyxl", "edfio", "alembic", "paho", "argon2", "pyspiro", "bioread"}
FORMATS = {f"eupnea.storage.formats.{name}" for name in ("text", "matlab", "wfdb")}
PROGRAM = """
import sys
import eupnea.station.process, eupnea.station.importing, eupnea.station.exporting, eupnea.station.batch
print(*sys.modules)
"""


def test_no_heavy_library_or_file_format_is_imported_before_it_is_used():
    loaded = set(subprocess.check_output([sys.executable, "-c", PROGRAM], text=True).split())
    assert "eupnea.station.station" in loaded
    assert loaded & (HEAVY | FORMATS) == set()

"""How large a file may be. Each limit is checked before the memory that it guards is taken."""

from ...core.errors import EupneaError

MIB = 2**20
MAX_FILE_BYTES = 1024 * MIB
MAX_UNZIPPED_BYTES = 512 * MIB
MAX_LINE_BYTES = 64 * 1024
MAX_CHANNELS = 512
MAX_SAMPLES = 50_000_000
MAX_EDF_RECORDS = 2_000_000
MAX_MATLAB_VALUES = 100_000
MAX_MATLAB_DEPTH = 32
MAX_ZIP_MEMBERS = 10_000
MAX_WORKBOOK_BYTES = 256 * MIB
MAX_SHEET_CELLS = 5_000_000
MAX_HEADER_BYTES = MIB
MAX_BLOCKS = 10_000
MAX_MARKS = 200_000
MAX_MARK_LETTERS = 1000
MIN_RATE_HZ = 0.001
MAX_RATE_HZ = 100_000.0
LARGEST_READING = 1e30
"""Beyond it lie infinity and instruments' overflow marks, such as 9.9e37."""
UNKNOWN_GAP_S = 10.0
"""What stands for a break whose length a file does not give. No breath is followed across it."""


def is_rate(rate_hz: float) -> bool:
    return MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ


def rate_fault(rate_hz: float) -> str:
    """For `Trace.fault`."""
    if is_rate(rate_hz):
        return ""
    return f"has a sample rate outside {MIN_RATE_HZ:g} to {MAX_RATE_HZ:g} Hz; export it again"


def check_channels(count: int, file: str) -> None:
    if count > MAX_CHANNELS:
        raise EupneaError(f"{file} has {count:,} channels and the limit is {MAX_CHANNELS}; export fewer.")


def check_samples(count: float, file: str, cause: str = "") -> None:
    if not count <= MAX_SAMPLES:
        advice = cause or "split it, or export fewer channels"
        raise EupneaError(f"{file} would take more than the limit of {MAX_SAMPLES:,} samples; {advice}.")

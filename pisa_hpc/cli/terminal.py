"""Output to a terminal whose encoding lacks some of the signs that the program prints."""

import codecs
import io
import sys
import unicodedata

_SPELT = {"√": " sqrt ", "Δ": "d", "±": "+/-", "×": "x", "µ": "u", "μ": "u", "≥": ">=", "≤": "<="}
_SPELT |= {"−": "-", "–": "-", "—": "-", "σ": "sigma", "β": "beta", "θ": "theta", "π": "pi"}


def spell_out_missing_signs() -> None:
    codecs.register_error("pisa-hpc", _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="pisa-hpc")


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_in_ascii, error.object[error.start : error.end])), error.end


def _in_ascii(sign: str) -> str:
    unaccented = unicodedata.normalize("NFKD", sign).encode("ascii", "ignore").decode()
    return _SPELT.get(sign) or unaccented or "?"

"""What holds each ship up: as data from `explain`, and in words from `waits_for`."""

from optimizer.model.explanation.causes import Cause, Wait
from optimizer.model.explanation.explaining import explain
from optimizer.model.explanation.words import waits_for

__all__ = ["Cause", "Wait", "explain", "waits_for"]

"""Imaginary-axis data, their kernels and their noise."""

from maxentaux.data.abstract import Data
from maxentaux.data.types import LegendreData, MatsubaraData, TimeData

__all__ = ["Data", "LegendreData", "MatsubaraData", "TimeData"]

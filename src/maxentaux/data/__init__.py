"""Imaginary-axis data, their kernels and their noise."""

from maxentaux.data.types import Data, LegendreData, MatsubaraData, TimeData

__all__ = ["Data", "LegendreData", "MatsubaraData", "TimeData"]

from dataclasses import dataclass, fields, make_dataclass

import numpy as np
import pytest

import maxentaux as mx
from maxentaux.batch.folder import differences, fingerprint

VALUES = np.array([-0.5, -0.2, -0.1, -0.5])
DATA = mx.TimeData(VALUES, 10)
NOW = fingerprint(DATA, mx.Settings())


@dataclass(frozen=True, eq=False)
class LaterSettings(mx.Settings):
    novelty: float = 1.0


def test_a_new_setting_counts_only_where_it_is_used():
    assert fingerprint(DATA, LaterSettings()) == NOW
    used = fingerprint(DATA, LaterSettings(novelty=2.0))
    assert differences(NOW, used) == differences(used, NOW) == ("novelty",)


def test_a_new_field_of_the_data_and_a_new_version_change_nothing(monkeypatch):
    added = [("novelty", object, None)]
    later = make_dataclass("TimeData", added, bases=(mx.TimeData,), frozen=True, eq=False, init=False)
    assert len(fields(later)) == len(fields(mx.TimeData)) + 1
    monkeypatch.setattr(mx, "__version__", "99.0.0")
    data = later(VALUES, 10, notes=["Reworded."], structure=mx.Structure(self_energy=True))
    assert fingerprint(data, mx.Settings()) == NOW


def test_the_negative_half_counts_except_against_the_release_that_kept_none():
    first, second = (
        fingerprint(mx.MatsubaraData([negative, 1j, 1j, 0.5j], np.pi, [-3, -1, 1, 3]), mx.Settings())
        for negative in (0.5j, 0.4j)
    )
    assert differences(first, second) == ("data",)
    of_release_1 = fingerprint(mx.MatsubaraData([1j, 0.5j], np.pi), mx.Settings()) | {"version": "1.0.0"}
    assert differences(of_release_1, first) == ()


@pytest.mark.parametrize(
    "other",
    [
        mx.TimeData(np.nextafter(VALUES, 0), 10),
        mx.TimeData(VALUES, 11, tau=DATA.tau),
        mx.TimeData(VALUES, 10, tau=[0, 1, 9, 10]),
        mx.TimeData(VALUES, 10, error=0.1),
        mx.TimeData(VALUES, 10, covariance=np.eye(4)),
        mx.TimeData(VALUES, 10, statistics="boson"),
        mx.TimeData(VALUES, 10, bins=[VALUES, VALUES]),
        mx.LegendreData(VALUES, 10),
    ],
    ids=["values", "beta", "points", "error", "covariance", "statistics", "bins", "axis"],
)
def test_every_number_of_the_data_counts(other):
    assert differences(NOW, fingerprint(other, mx.Settings())) == ("data",)


@pytest.mark.parametrize(
    ("name", "value"),
    {
        "method": "auxiliary",
        "grid": np.arange(5),
        "default_model": "flat",
        "norm": 1,
        "moments": [0],
        "alpha": 3,
        "entropy": "burg",
        "symmetry": "even",
        "preblur": 0.1,
        "constant": "fit",
        "fast": True,
    }.items(),
)
def test_every_setting_counts_under_its_name(name, value):
    assert differences(NOW, fingerprint(DATA, mx.Settings(**{name: value}))) == (name,)

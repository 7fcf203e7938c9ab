import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import maxentaux as mx
from maxentaux.batch import many
from tests.batch import peaks

pytestmark = pytest.mark.filterwarnings("ignore::maxentaux.ContinuationWarning")


def test_processes_give_the_results_and_the_warnings_of_single_calls_in_order(capfd):
    data = [
        *peaks.data(9),
        mx.models.dwave((2, 0.5)).data,
        mx.MatsubaraData(peaks.doubtful(), peaks.BETA, error=peaks.NOISE),
    ]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        spectra = mx.maxent_many(data, workers=2, entropy="shannon")
    assert spectra == [mx.maxent(item, entropy="shannon") for item in data]
    np.testing.assert_allclose([spectrum.moment(1) for spectrum in spectra[:9]], peaks.centres(9), atol=0.02)
    failed = [f"data[{i}]: {check.message}" for i, s in enumerate(spectra) for check in s.checks if not check.passed]
    assert [str(warning.message) for warning in caught] == failed
    assert failed[-1].startswith("data[10]: ")
    assert {(warning.category, warning.filename) for warning in caught} == {(mx.ContinuationWarning, __file__)}
    assert spectra[3].weight(0, 1) == mx.maxent(data[3], entropy="shannon").weight(0, 1)
    assert not spectra[3].values.flags.writeable
    assert capfd.readouterr() == ("", "")


def test_a_script_needs_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import maxentaux as mx\nprint('start')\n"
        "print(len(mx.maxent_many([mx.models.dwave((2, 0), seed=s).data for s in range(3)], workers=2, fast=True)))\n"
    )
    assert subprocess.run([sys.executable, script], capture_output=True, text=True, check=True).stdout == "start\n3\n"


def test_a_given_executor_is_used_and_left_running():
    submitted = []

    class Counting(ThreadPoolExecutor):
        def submit(self, *arguments):
            submitted.append(arguments)
            return super().submit(*arguments)

    with Counting(3) as executor:
        assert mx.maxent_many(iter(peaks.data(4)), executor) == [mx.maxent(item) for item in peaks.data(4)]
        assert submitted
        assert executor.submit(abs, -1).result() == 1


def test_other_warnings_name_their_item(monkeypatch):
    def noisy(data, settings, solve=many.continue_data):
        if data is items[1]:
            warnings.warn("overflow", RuntimeWarning, stacklevel=1)
        return solve(data, settings)

    items = peaks.data(2)
    monkeypatch.setattr(many, "continue_data", noisy)
    with pytest.warns(RuntimeWarning, match=r"^data\[1\]: overflow"):
        mx.maxent_many(items)


def test_bad_items_are_named_and_cost_no_other_result():
    stack = peaks.data(4)
    stack[1:3] = (stack[1]._replace(values=0 * stack[1].values), stack[2]._replace(values=-stack[2].values))
    with pytest.raises(mx.InputError, match=r"(?s)data\[1\]: .*zero.*data\[2\]: .*sign") as raised:
        mx.maxent_many(stack, workers=1)
    assert raised.value.results == [mx.maxent(stack[0]), None, None, mx.maxent(stack[3])]


def test_settings_are_taken_and_keywords_override_them():
    (data,) = peaks.data(1)
    (spectrum,) = mx.maxent_many([data], settings=mx.Settings(fast=True, norm=5), norm=1)
    assert spectrum.settings == mx.Settings(fast=True, norm=1)
    assert spectrum == mx.maxent(data, fast=True, norm=1)


def test_nothing_gives_nothing():
    assert mx.maxent_many([]) == []


@pytest.mark.parametrize(
    ("arguments", "keywords", "message"),
    [
        ((peaks.data(1)[0],), {}, "Give a list"),
        (("g.dat",), {}, "Give a list"),
        (({"a": peaks.green(0)},), {}, r"data\['a'\] is a ndarray"),
        (([peaks.green(0)],), {}, r"data\[0\] is a ndarray"),
        (([], 4), {}, "give workers"),
        (([],), {"workers": 0}, "workers is 0"),
        (([], ThreadPoolExecutor()), {"workers": 2}, "Give one"),
        (([],), {"settings": {"fast": True}}, "settings is a dict"),
        (([],), {"metod": "matrix"}, "Did you mean 'method'"),
    ],
)
def test_wrong_calls(arguments, keywords, message):
    with pytest.raises(mx.InputError, match=message):
        mx.maxent_many(*arguments, **keywords)


def test_results_bring_their_errors_along(forbid_solving):
    data = peaks.data(2)
    expected = [mx.maxent(item).weight(0, 1) for item in data]
    spectra = mx.maxent_many(data)
    forbid_solving(draws=True)
    assert [spectrum.weight(0, 1) for spectrum in spectra] == expected


def test_the_items_of_a_folder_keep_their_errors(undisturbed, forbid_solving):
    stored = mx.load_batch(undisturbed[1])[3]
    expected = mx.maxent(stored.data).weight(0, 1)
    forbid_solving(draws=True)
    assert stored.weight(0, 1) == expected


def test_a_dictionary_keeps_its_names_also_in_a_failure():
    (good,) = peaks.data(1)
    zero = mx.MatsubaraData(np.zeros(10), beta=10)
    with pytest.raises(mx.InputError, match=r"data\['empty'\]: All values are zero") as failure:
        mx.maxent_many({"up": good, "empty": zero}, workers=1, fast=True)
    assert list(failure.value.causes) == ["empty"]
    assert failure.value.results == {"up": mx.maxent(good, fast=True), "empty": None}

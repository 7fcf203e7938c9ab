import gzip

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import maxentaux as mx
from maxentaux.reading.containers import text as text_files
from maxentaux.reading.containers.table import parse_table
from tests.reading import poles

NUMBERS = {
    "repr": lambda x: repr(float(x)),
    "c": lambda x: f"{x:.14e}",
    "plus": lambda x: f"{x:+.14E}",
    "fortran": lambda x: f"{x:.14E}".replace("E", "D"),
    "three digits": lambda x: f"{x:.14E}".replace("E-", "E-0").replace("E+", "E+0"),
    "no letter": lambda x: f"{x:.14E}".replace("E-", "-0").replace("E+", "+0"),
    "typographic minus": lambda x: f"{x:.14e}".replace("-", "−"),
}
PREAMBLES = ["", "# w_n Re Im\n", "Green function, run 7\n\n", "! état à β\n% 2 orbitals\n", "w re im\n"]


@st.composite
def spelt_tables(draw):
    """(bytes, β, the exact values on ascending positive frequencies)."""
    beta = draw(st.sampled_from([0.7, 10.0, 37.5, 1 / 0.03, 640.0]))
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    model = {"energies": rng.normal(size=3) * 20 / beta, "weights": rng.dirichlet(np.ones(3))}
    positive = poles.frequencies(draw(st.integers(3, 60)), beta)
    omega = draw(st.sampled_from([positive, positive[::-1], np.r_[-positive[::-1], positive]]))
    style = draw(st.sampled_from(list(NUMBERS)))
    number, delimiter = NUMBERS[style], draw(st.sampled_from([" ", "    ", "\t", ",", ", ", ";"]))
    complex_form = draw(st.sampled_from(["columns", "columns", "pair", "spaced pair", "literal"]))
    decimal_comma = complex_form == "columns" and "," not in delimiter and draw(st.booleans())
    lines = []
    for frequency, value in zip(omega, poles.g_iw(omega, **model), strict=True):
        real, imaginary = number(value.real), number(value.imag)
        cells = {
            "columns": [real, imaginary],
            "pair": [f"({real},{imaginary})"],
            "spaced pair": [f"( {real} , {imaginary} )"],
            "literal": [f"({value.real:.14e}{value.imag:+.14e}j)"],
        }[complex_form]
        line = delimiter.join([number(frequency), *cells])
        lines.append(line.replace(".", ",") if decimal_comma else line)
    lines.insert(draw(st.integers(0, len(lines))), draw(st.sampled_from(["", "  ", "# restart"])))
    text = draw(st.sampled_from(PREAMBLES)) + "\n".join(lines) + draw(st.sampled_from(["", "\n", "\n\n"]))
    text = text.replace("\n", draw(st.sampled_from(["\n", "\r\n", "\r"])))
    encodings = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"] + ["cp1252"] * ("−" not in text)
    content = text.encode(draw(st.sampled_from(encodings)), errors="replace")
    return gzip.compress(content) if draw(st.booleans()) else content, beta, poles.g_iw(positive, **model)


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("text") / "g.dat"


@settings(max_examples=200)
@given(spelt_tables())
def test_every_spelling_reads_back(scratch, table):
    content, beta, values = table
    scratch.write_bytes(content)
    data = mx.load(scratch)
    assert data.beta == pytest.approx(beta, rel=1e-12)
    np.testing.assert_allclose(data.values, values, rtol=1e-12)


def _clean_files():
    omega, tau = poles.frequencies(12), np.linspace(0, poles.BETA, 12)
    g, error = poles.g_iw(omega), np.full(12, 1e-4)
    tables = [(omega, g.real, g.imag), (omega, g.real, error, g.imag, error), (tau, poles.g_tau(tau), error)]
    texts = ["".join(" ".join(f"{x:.8e}" for x in row) + "\n" for row in zip(*table, strict=True)) for table in tables]
    inline = "".join(f"X_{index}={value}\nSIGMA_{index}=0.01\n" for index, value in enumerate(g.imag[:4]))
    return [
        *texts,
        "12 20 12.5 1 P\n" + texts[2].replace(" -", " "),
        "w [eV] znorm(w) delta(w) [eV]\n" + "".join(f"{x:.8e} 1.5 0.1\n" for x in omega),
        f"BETA=12.5\nNDAT=4\nDATASPACE=frequency\nPARTICLE_HOLE_SYMMETRY=1\n{inline}",
        "INDEX TAU K_1 MEAN_R MEAN_I STD\n" + "".join(f"{t} {t} 0 0.{t + 1} 0.0 0.01\n" for t in range(6)),
    ]


_PIECES = [
    b"",
    b" ",
    b"\n",
    b"-",
    b",",
    b";",
    b"(",
    b'"',
    b"e308",
    b"e-320",
    b"nan",
    b"\x00",
    b"\xff",
    b"0",
    b"j",
    b"#",
]


@settings(max_examples=400)
@given(
    st.sampled_from(_clean_files()),
    st.lists(
        st.tuples(st.floats(0, 1), st.integers(0, 60), st.sampled_from(_PIECES) | st.binary(max_size=4)), max_size=4
    ),
    st.sampled_from([1.0, 1.0, 0.9, 0.3, 0.05]),
    st.sampled_from([{}, {"beta": 12.5}]),
)
def test_damaged_files_load_or_raise_input_error_naming_the_file(scratch, text, edits, kept, options):
    content = text.encode()
    for place, length, piece in edits:
        start = int(place * len(content))
        content = content[:start] + piece + content[start + length // 8 * (length % 2) :]
    scratch.write_bytes(content[: round(kept * len(content))])
    try:
        data = mx.load(scratch, **options)
    except mx.InputError as error:
        assert str(scratch) in str(error)
    else:
        assert np.isfinite(data.values).all()


def test_a_file_cut_anywhere_never_gives_a_wrong_number(tmp_path):
    text = _clean_files()[0]
    exact = np.loadtxt(text.splitlines())
    for cut in range(len(text) // 2, len(text)):
        try:
            numbers = parse_table(text[:cut]).numbers
        except mx.InputError:
            continue
        np.testing.assert_array_equal(numbers, exact[: len(numbers)])


@pytest.mark.parametrize("form", ["%.3f", "%.6f", "%.10g", "%s", "%.4e"])
def test_a_cut_last_number_is_refused_in_any_format(form):
    tau = np.linspace(0, poles.BETA, 101)
    text = "\n".join(f"{form % time} {form % value}" for time, value in zip(tau, poles.g_tau(tau), strict=True))
    assert len(parse_table(text).numbers) == 101
    last = text.split()[-1]
    drops_zeros = form in ("%.10g", "%s")
    longest = 6 if drops_zeros else len(last) - 1
    for kept in range(2, longest + 1):
        with pytest.raises(mx.InputError, match="Line 101"):
            parse_table(text.removesuffix(last) + last[:kept])


def test_json_is_refused_as_such(tmp_path):
    (tmp_path / "g.json").write_text('{\n "real": [\n0.1,\n0.2,\n0.3\n]\n}')
    with pytest.raises(mx.InputError, match="JSON"):
        mx.load(tmp_path / "g.json", beta=10)


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("1.0E+00-2.5E-01-3.0E+00\n2.0E+00 1.0E-01 4.0E+00\n", [[1, -0.25, -3], [2, 0.1, 4]]),
        ("1 2.0-100\n2 3.0+100\n", [[1, 2e-100], [2, 3e100]]),
        ('"0,5","1,25"\n"1,5","-2"\n', [[0.5, 1.25], [1.5, -2]]),
        ("1\t2.0 - 3.0im\n2\t-1.0 + 0.5im\n", [[1, 2, -3], [2, -1, 0.5]]),
        ("1 (2+-3j)\n2 -4j\n", [[1, 2, -3], [2, 0, -4]]),
        ("a;b;;\n;;;\n1;2;;\n3;4;;\n", [[1, 2], [3, 4]]),
        ("1,2,up\n3,4,up\n5,6,down\n", [[1, 2], [3, 4], [5, 6]]),
        ("3\n1 2\n3 4\n5 6\nEND\n", [[1, 2], [3, 4], [5, 6]]),
        ("2 orbitals at half filling\n1 2 # first\n3 4\n", [[1, 2], [3, 4]]),
    ],
)
def test_rarer_spellings(text, rows):
    np.testing.assert_array_equal(parse_table(text).numbers, rows)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"# only\nwords\n", "no rows of numbers"),
        (b"1 2 3\n3 **** 4\n5 6 7\n", "Line 2, column 2"),
        (b"1 x 3\n3 2 4\n5 6 7\n", "Line 1, column 2"),
        (b"1,2,3\n3,,4\n5,6,7\n", "Line 2, column 2: A value is missing"),
        (b"1 2 3\n3 4 5\n5 6 7\n7 8\n", "Line 4 has 2 numbers.*truncated"),
        (b"#DIV/0!,2,3\n0.3,2,4\n0.5,6,7\n", "Line 1, column 1, holds NaN"),
        (b"tau,G\nn/a,-0.5\n0.3,2\n0.5,6\n", "Line 2, column 1, holds NaN"),
        (b"NA -0.5\n0.3 2\n0.5 6\n", "Line 1, column 1, holds NaN"),
        (b"about 0.1 2.5 3\n0.3 2 4\n0.5 6 7\n", "Line 1"),
        (b"1 2 3\nsecond run\n5 6 7\n", "Line 2 is text"),
        (b"# g\n0.1 2 3\n0.3 nan 4\n0.5 6 7\n", "Line 3, column 2, holds NaN"),
        (b"1 2 3\n3 __import__('os') 4\n", "is not a number"),
        (b"\x7fELF\x02\x01\x01" + bytes(range(1, 200)), "binary"),
        (b"%PDF-1.4", "PDF"),
        (gzip.compress(b"1 2 3\n" * 500, mtime=0)[:-12], "gzip file is truncated"),
    ],
)
def test_bad_text_names_file_place_and_cause(tmp_path, content, message):
    (tmp_path / "bad.dat").write_bytes(content)
    with pytest.raises(mx.InputError, match=rf"bad\.dat: .*{message}"):
        mx.load(tmp_path / "bad.dat")


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_size_limit_holds_after_unpacking(tmp_path, monkeypatch, pack):
    monkeypatch.setattr(text_files, "MAX_TEXT_BYTES", 2**20)
    (tmp_path / "large.dat").write_bytes(pack(b"1 2 3\n" * 200_000))
    with pytest.raises(mx.InputError, match="limit of 1 MiB"):
        mx.load(tmp_path / "large.dat")


def test_missing_file_folder_and_colon_in_a_name(tmp_path):
    with pytest.raises(mx.InputError, match="no such file"):
        mx.load(tmp_path / "absent.h5:G")
    with pytest.raises(mx.InputError, match="folder"):
        mx.load(tmp_path)
    omega = poles.frequencies()
    path = poles.save(tmp_path / "run-12:30.dat", omega, poles.g_iw(omega).real, poles.g_iw(omega).imag)
    assert mx.load(str(path)).beta == poles.BETA

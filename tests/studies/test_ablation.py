import csv
import io

import pytest

from nparse.evaluation.significance import welch
from nparse.studies.ablation import ablation_table
from nparse.studies.table_files import as_csv, as_latex, as_markdown

RUNS = {"+size_of=1": [80.0, 82.0], "size=2%": [83.0, 85.0], "one|seed": [79.5], "failed": []}
TABLE = ablation_table({name: [{"dev LAS": las} for las in runs] for name, runs in RUNS.items()})


def test_welchs_test_gives_the_known_p_values():
    # With two degrees of freedom, p is 1 - t / sqrt(2 + t^2); with one, it is Cauchy's.
    assert welch([80, 82], [83, 85]) == pytest.approx(1 - (4.5 / 6.5) ** 0.5)
    assert welch([1, 3], [3, 3]) == pytest.approx(0.5)
    assert (welch([1, 1], [1, 1]), welch([1, 1], [2, 2]), welch([1, 2], [1, 2])) == (1, 0, 1)


def test_each_setting_is_compared_with_the_first():
    assert as_markdown(TABLE).splitlines()[-4:] == [
        "| +size_of=1 | 2 | 81.00 ± 1.41 |  |  |",
        "| size=2% | 2 | 84.00 ± 1.41 | 3.00 | 0.1679 |",
        r"| one\|seed | 1 | 79.50 | -1.50 |  |",
        "| failed | 0 |  |  |  |",
    ]


def test_csv_has_plain_numbers_and_no_formula():
    first, second, *_ = csv.DictReader(io.StringIO(as_csv(TABLE)))
    assert first["setting"] == "'+size_of=1"
    assert [float(second[f"dev LAS{end}"]) for end in ("", " deviation", " difference")] == [84, 2**0.5, 3]


def test_latex_keeps_settings_as_text():
    assert r"size=2\% & 2 & 84.00 $\pm$ 1.41 & 3.00 & 0.1679 \\" in as_latex(TABLE)
    assert r"+size\_of=1" in as_latex(TABLE)

"""Input that is too large is refused by the name of its limit, and in few words."""

import pytest

import dxreport

# Each list holds the one before it nine times, so these few lines expand enormously.
ALIASES = "a0: &a0 [x, x]\n" + "".join(
    f"a{n}: &a{n} [{f'*a{n - 1}, ' * 9}x]\n" for n in range(1, 12)
)


@pytest.mark.parametrize(
    ("name", "text", "limit"),
    [
        ("study.yaml", ALIASES, "10 MB"),
        ("study.yaml", "#" * (11 * 1024**2), "10 MB"),
        ("study.yaml", "title: " + "[" * 5000, "32 levels"),
        ("study.csv", "tp,fp,fn,tn\n" + "1,2,3,4\n" * 30_000, "20,000 tables"),
        ("study.csv", "tp,fp,fn,tn\n1,2,3,1000000000001\n", r"10\^12"),
    ],
    ids=["aliases", "bytes", "nesting", "tables", "count"],
)
def test_input_past_a_limit_is_refused_by_name(tmp_path, name, text, limit):
    (tmp_path / name).write_text(text)
    with pytest.raises(dxreport.StudyError, match=limit):
        dxreport.load(tmp_path / name)


def test_a_thousand_faulty_rows_give_a_short_message(tmp_path):
    (tmp_path / "study.csv").write_text("tp,fp,fn,tn\n" + "1,,3,4\n" * 1000)
    with pytest.raises(dxreport.StudyError, match="997 more") as raised:
        dxreport.load(tmp_path / "study.csv")
    assert len(str(raised.value).splitlines()) == 4

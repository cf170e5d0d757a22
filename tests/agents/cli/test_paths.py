import pytest

from edge_offload_agents.cli import main


@pytest.mark.parametrize(
    ("command", "status", "written"),
    [
        ("render --frames 2 --slots 4 --out ~nobody-here/a.gif", 0, "a.gif"),
        ("sweep ojtora --seeds 1 --slots 4 --jobs 1 --out ~nobody-here", 0, "results.csv"),
        ("sweep ~nobody-here/mine.py:Mine", 2, None),
    ],
)
def test_a_tilde_that_names_no_home_is_part_of_the_name(
    tmp_path, monkeypatch, command, status, written
):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(SystemExit) as stop:
        main(command.split())
    assert stop.value.code == status
    assert written is None or (tmp_path / "~nobody-here" / written).is_file()

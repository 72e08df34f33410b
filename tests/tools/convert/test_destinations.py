import shutil

import pytest
from support.commands import EXAMPLES, ontomarket, run_json

FOLDER = EXAMPLES / "mibel-messages"


def convert(*arguments):
    return ontomarket("convert", *arguments, "--validator", "fast")


@pytest.mark.parametrize(
    ("output", "written"),
    [
        ("out.rdf", ["out.rdf"]),
        ("out.xlsx", ["out.market.ttl", "out.xlsx"]),
        ("out.tsv", ["out.market.ttl", "out.tsv"]),
        ("out", ["out/bids.csv", "out/market.ttl"]),
    ],
)
def test_a_file_or_a_folder(output, written, tmp_path):
    assert convert(FOLDER, "-o", tmp_path / output).exit_code == 0
    files = sorted(path for path in tmp_path.rglob("*") if path.is_file())
    assert files == [tmp_path / name for name in written]
    assert run_json(*files, "--validator", "fast")["sessions"][0]["totals"]["value"] == 11000


def test_standard_output_takes_one_document_and_names_the_rest():
    done = convert(FOLDER, "--format", "csv")
    assert done.stdout.startswith("player,period,side,energy (MW),price\n")
    assert "market.ttl" in done.stderr


@pytest.mark.parametrize("output", ["out.ttl", "out"])
def test_invalid_input_writes_nothing(output, tmp_path):
    done = convert(next((FOLDER / "invalid").glob("*26*")), "-o", tmp_path / output)
    assert (done.exit_code, "26" in done.stderr, list(tmp_path.iterdir())) == (1, True, [])


def test_refused_proposals_can_be_skipped(tmp_path):
    bad = next((FOLDER / "invalid").glob("*26*"))
    done = convert(FOLDER, bad, "--skip-invalid", "-o", tmp_path / "out.ttl")
    assert done.exit_code == 0 and bad.name in done.stderr
    assert len(run_json(tmp_path / "out.ttl", "--validator", "fast")["sessions"][0]["players"]) == 3


def test_an_input_is_not_overwritten(tmp_path):
    market = shutil.copy(EXAMPLES / "community-27" / "market.ttl", tmp_path)
    done = convert(market, "-o", tmp_path)
    assert (done.exit_code, "one of the inputs" in done.stderr, len(list(tmp_path.iterdir()))) == (2, True, 1)


def test_other_files_in_the_folder_are_named(tmp_path):
    (tmp_path / "old.csv").write_text("player,constraint\n")
    assert "old.csv" in convert(FOLDER, "-o", tmp_path).stderr


def test_an_unknown_suffix_needs_a_format(tmp_path):
    done = convert(FOLDER, "-o", tmp_path / "out.pdf")
    assert (done.exit_code, "--format" in done.stderr) == (2, True)


def test_one_players_table_is_a_message_for_the_papers_call(tmp_path):
    (tmp_path / "sun.csv").write_text("player,period,energy,price\nSun,1,-500,1\n")
    assert convert(tmp_path / "sun.csv", "--market", "mibel", "-o", tmp_path / "sun.ttl").stderr == ""
    by_table, by_message = (run_json(FOLDER, tmp_path / name) for name in ("sun.csv", "sun.ttl"))
    assert by_table == by_message and by_table["sessions"][0]["players"][-1]["sold"] > 0
    assert run_json(tmp_path / "sun.ttl")["trusted"] is None

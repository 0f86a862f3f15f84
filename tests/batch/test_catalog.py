from corrlab.cli import main


def test_list(capsys):
    assert main(["list"]) == main(["list", "eric_wages"]) == 0
    output = capsys.readouterr().out
    assert "hico_ds1" in output
    assert "scale = 'minmax'" in output

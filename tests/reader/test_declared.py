import pytest

HEAD = "@relation shops\n@attribute 'owner\\'s name' string\n@attribute x real\n@data\n"


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        (r"'O\'Neil'", "O'Neil"),
        ('"Joe\'s"', "Joe's"),
        ("O'Neil", "O'Neil"),
        ("'a, b'", "a, b"),
        ("'say \"no\"'", 'say "no"'),
        (r'"5\" nails"', '5" nails'),
    ],
)
def test_quotation_marks_in_arff(table, typed, meant):
    found = table(HEAD + "".join(f"{typed},{x}\n" for x in (1.5, 2, 7)))
    assert found.rows.to_dict("list") == {"owner's name": [meant] * 3, "x": [1.5, 2, 7]}

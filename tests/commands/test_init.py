"""`pickrule init` gives a spec that solves at once."""

import pytest

from pickrule.authoring.guessing import guess_aisle, guess_columns
from support.command import run


@pytest.mark.parametrize(
    "headers",
    [
        ("Order No", "Article", "Qty", "Bin"),
        ("Auftragsnummer", "Artikelnummer", "Menge", "Lagerplatz"),
        ("Name", "Lineitem sku", "Lineitem quantity", "Location"),
        ("OrderNumber", "SKU", "PCS", "Pick Location"),
        ("N° commande", "Produit", "Quantité", "Emplacement"),
    ],
)
def test_it_knows_usual_headers(headers):
    columns = {"Order Date": ["2026-01-01"], **{header: ["1"] for header in headers}}
    assert guess_columns(columns) == dict(zip(("order", "sku", "quantity", "location"), headers, strict=True))


@pytest.mark.parametrize(
    ("codes", "aisle"),
    [
        ("A-14-11 A-02-01 B-14-11", 'part(location.id, "-", 1)'),
        ("WH/A/1 WH/A/2 WH/B/1", 'part(location.id, "/", 2)'),
        ("A1119504 A1119505 A0410101", "slice(location.id, 1, 2)"),
        ("dock", None),
    ],
)
def test_it_finds_the_aisle_in_a_code(codes, aisle):
    assert guess_aisle(codes.split()) == aisle


@pytest.mark.parametrize(
    "export",
    [
        "Report\n\nOrder #;Item: code;Qty;Bin\n1;007;2;A-1\n1;008;1;B-1\n2;007;1;A-2\n",
        "order,sku,bin\n1,tea,A-1\n2,mug,\n3,pot,B-2\n4,jam,A-2\n",
        "ticket\nx\ny\n",
    ],
)
def test_the_spec_is_valid_and_solves(here, export):
    (here / "my: export.csv").write_text(export)
    assert run("init", "my: export.csv", "--out", "plans/today.yaml").status == 0
    assert run("solve", "plans/today.yaml", "--json").json["status"] == "optimal"


def test_a_fault_in_the_data_is_shown_and_the_spec_is_kept(here):
    (here / "export.csv").write_text("order,qty\n1,2\n2,3\n3,many\n")
    done = run("init", "export.csv")
    assert (done.status, (here / "spec.yaml").is_file()) == (2, True)
    assert done.err.startswith("export.csv:4:3: error:")


def test_it_says_why_it_gave_up_a_guess(here):
    (here / "export.csv").write_text("order,sku,bin\n1,tea,A-1\n2,mug,\n3,pot,B-2\n4,jam,A-2\n")
    done = run("init", "export.csv")
    assert (done.status, done.err[:12]) == (0, "export.csv:3")
    assert "without aisles" in done.err


def test_with_no_export_it_has_rows_of_its_own_and_overwrites_nothing(here):
    assert run("init").status == run("validate", "spec.yaml", "--strict").status == 0
    (here / "spec.yaml").write_text("mine")
    assert (run("init").status, (here / "spec.yaml").read_text()) == (2, "mine")


def test_an_example_is_copied_whole(here):
    assert run("init", "--example", "morning-wave").status == 0
    assert run("validate", "morning-wave/spec.yaml").status == 0
    assert 'Did you mean "cartons"?' in run("init", "--example", "carton").err

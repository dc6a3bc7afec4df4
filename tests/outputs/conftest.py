import pytest

from support.command import run
from support.specs import write

FORMULA, MARKUP = "=1+1", "</script><b>x"
SPEC = """
    name: "<b>Wave</b>"
    tables:
      lines: lines.csv
      box_types: [{box_type: "@S", length: 10, width: 10, height: 10}]
    layout: {type: aisles, aisles: 3, aisle_spacing: 4, cross_aisles: [0, 10]}
    schedule: {start: "08:00", end: "09:00", pickers: 1, step: 1 min}
    define: {batch.duration: 5 min}
    rules:
      "<b>slots": {use: batch_size, with: {limit: 2}}
      weight: {use: capacity, with: {limit: 9}}
      fit: {use: container_fit}
      boxes: {use: fewest_boxes}
      late: {use: due_date, as: soft}
      walk: {use: walking_distance}
"""
LINES = f"""\
order,sku,quantity,location,aisle,position,due,length,width,height,description
{FORMULA},007,2,+A,1,3,08:04,5,5,5,<b>tea
{MARKUP},007,1,+A,1,3,08:30,5,5,5,
9912345678901234567890,Ü,1,-B,3,8,08:30,9,9,2,mug
huge,Ü,10,-B,3,8,08:30,9,9,2,mug
"""


@pytest.fixture(scope="package")
def out(tmp_path_factory):
    """The outputs of a plan that has every part, and whose text would do harm if it were run."""
    folder = tmp_path_factory.mktemp("outputs")
    spec = write(folder, SPEC, lines=LINES)
    assert run("solve", spec, "--best-effort", "--out", folder / "out").status == 0
    return folder / "out"

"""What to tell a user who reads a field that this spec does not have."""

from itertools import product

from pickrule.dsl.resolve.boxes import NEEDS_BOXES

NEEDS_PICKERS = "Add a `schedule`, with a number of `pickers` or beside a `pickers` table."
NEEDS_SCHEDULE = "Add a `schedule`, such as `schedule: {start: 06:00, pickers: 3}`."
_NEEDS_LOCATION = "Lines need a column `location`; name it with `columns: {location: ...}`."
_SPLIT = "With `split`, an order may be in several: read `order.batches`."

REMEDIES = {
    ("batch", "policy"): "Add a `policies` table.",
    ("batch", "picker"): NEEDS_PICKERS,
    ("picker", "batches"): NEEDS_PICKERS,
    ("order", "picker"): "Write `order.batch.picker`.",
    ("order", "earlier_picker"): NEEDS_PICKERS,
    ("order", "earlier_start"): NEEDS_SCHEDULE,
    **dict.fromkeys(product(("batch", "order"), ("start", "finish")), NEEDS_SCHEDULE),
    **dict.fromkeys(product(("batch", "order"), ("end",)), "With a `schedule`, write `finish`."),
    **dict.fromkeys(product(("batch", "order"), ("boxes",)), NEEDS_BOXES),
    ("order", "batch"): _SPLIT,
    ("line", "batch"): _SPLIT,
    ("order", "batches"): "Write `order.batch`, or let orders be split with `decide: {split: true}`.",
    ("batch", "distance"): "Add a `layout` that has lengths: of any type but `sequence`.",
    ("batch", "stops"): _NEEDS_LOCATION,
    ("batch", "id"): "Batches are numbered once the plan is made. Compare them whole: `a.batch == b.batch`.",
    ("batch", "duration"): "Give it a formula under `define`, as `batch.duration: 2 min + ...`.",
    ("box", "id"): "Boxes are numbered once the plan is made. For its type's key, write `box.type.id`.",
    ("box", "lines"): "Write `box.units`. Each unit has its line's fields.",
    ("location", "subaisle"): "Add a `layout` of `type: aisles`.",
    ("line", "subaisle"): "With a `layout` of aisles, write `line.location.subaisle`.",
    ("line", "item"): "Lines need a column `sku`; name it with `columns: {sku: ...}`.",
    ("line", "location"): _NEEDS_LOCATION,
}

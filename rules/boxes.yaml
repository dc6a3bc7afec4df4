# What goes into which box. The spec must have a `box_types` table.
pickrule: 1

templates:
  container_fit:
    doc: Every unit lies inside its box, square to the walls and clear of the others.
    for: box
    hard: box.fits

  same_order_same_box:
    doc: An order goes in one box.
    for: order
    hard: count(order.boxes) <= 1

  box_weight:
    doc: The total of `of` over a box's units is at most `limit`. Take any tare off the limit.
    params: {limit: box.type.max_weight, of: unit.weight}
    for: box
    hard: sum(of for unit in box.units) <= limit

  box_cost:
    doc: Each box pays `of`.
    params: {of: box.type.cost}
    for: box
    minimize: of

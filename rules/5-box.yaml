pickrule: 1
name: A box
doc: These need a `box_types` table. "This way up" is the column `upright` of `items`, which `container_fit` obeys.

templates:
  container_fit:
    doc: Every unit lies inside its box, square to the walls and clear of the others.
    for: box
    hard: box.fits
    examples:
      - name: a bottle stands up
        tables:
          lines: [{order: A, sku: bottle}]
          items: [{sku: bottle, length: 8, width: 8, height: 25, upright: yes}]
          box_types: [{box_type: large, length: 30, width: 20, height: 30}]
        plan: [[A]]
        boxes: [{order: A, type: large, units: [{sku: bottle, at: [0, 0, 0], size: [8, 8, 25]}]}]
        holds: true
      - name: it lies on its side
        boxes: [{order: A, type: large, units: [{sku: bottle, at: [0, 0, 0], size: [25, 8, 8]}]}]
        holds: false

  stack_in_pick_order:
    doc: As `container_fit`, and no unit lies under one that is picked before it.
    for: box
    hard: box.stacked_in_pick_order
    examples:
      - name: the first pick is below
        layout: {type: sequence}
        tables:
          lines: [{order: A, sku: book, location: 1}, {order: A, sku: card, location: 2}]
          items: [{sku: book, length: 9, width: 9, height: 1}, {sku: card, length: 9, width: 9, height: 1}]
          box_types: [{box_type: flat, length: 9, width: 9, height: 2}]
        plan: [[A]]
        boxes:
          - order: A
            type: flat
            units: [{sku: book, at: [0, 0, 0], size: [9, 9, 1]}, {sku: card, at: [0, 0, 1], size: [9, 9, 1]}]
        holds: true
      - name: it is on top
        boxes:
          - order: A
            type: flat
            units: [{sku: card, at: [0, 0, 0], size: [9, 9, 1]}, {sku: book, at: [0, 0, 1], size: [9, 9, 1]}]
        holds: false

  same_order_same_box:
    doc: An order goes in one box.
    for: order
    hard: count(order.boxes) <= 1
    examples:
      - name: two boxes
        tables: {lines: [{order: A, sku: pen, quantity: 2}], box_types: [{box_type: small}]}
        plan: [[A]]
        boxes: [{order: A, type: small, units: [pen]}, {order: A, type: small, units: [pen]}]
        cost: 1

  box_weight:
    doc: The total of `of` over a box's units is at most `limit`.
    params: {limit: box.type.max_weight, of: unit.weight}
    for: box
    hard: sum(of for unit in box.units) <= limit
    examples:
      - name: two too many
        tables:
          lines: [{order: A, sku: brick, quantity: 2, weight: 6}]
          box_types: [{box_type: small, max_weight: 10}]
        plan: [[A]]
        boxes: [{order: A, type: small, units: [brick, brick]}]
        cost: 2

  gross_weight:
    doc: As `box_weight`, with the `tare` of the box itself.
    params: {limit: box.type.max_weight, of: unit.weight, tare: box.type.tare}
    for: box
    hard: tare + sum(of for unit in box.units) <= limit
    examples:
      - name: the tare tips it over
        tables:
          lines: [{order: A, sku: brick, quantity: 2, weight: 5}]
          box_types: [{box_type: small, max_weight: 10, tare: 0.4}]
        plan: [[A]]
        boxes: [{order: A, type: small, units: [brick, brick]}]
        cost: 0.4

  fill_rate:
    doc: The units take up from the share `least` to the share `most` of a box's `room`.
    params:
      least: 0
      most: 1
      of: unit.length * unit.width * unit.height
      room: box.type.length * box.type.width * box.type.height
    for: box
    hard: least * room <= sum(of for unit in box.units) <= most * room
    examples:
      - name: half full
        with: {least: 0.4, most: 0.85}
        tables:
          lines: [{order: A, sku: tin}]
          items: [{sku: tin, length: 10, width: 10, height: 5}]
          box_types: [{box_type: cube, length: 10, width: 10, height: 10}]
        plan: [[A]]
        boxes: [{order: A, type: cube, units: [tin]}]
        holds: true
      - {name: too much air, with: {least: 0.6}, cost: 100}

  box_cost:
    doc: Each box pays `of`.
    params: {of: box.type.cost}
    for: box
    minimize: of
    examples:
      - name: two small boxes
        tables: {lines: [{order: A, sku: pen, quantity: 2}], box_types: [{box_type: small, cost: 0.35}]}
        plan: [[A]]
        boxes: [{order: A, type: small, units: [pen]}, {order: A, type: small, units: [pen]}]
        cost: 0.7

  fewest_boxes:
    doc: Each box pays 1.
    for: box
    minimize: 1
    examples:
      - name: one box
        tables: {lines: [{order: A, sku: pen, quantity: 2}], box_types: [{box_type: small}]}
        plan: [[A]]
        boxes: [{order: A, type: small, units: [pen, pen]}]
        cost: 1

  units_per_box:
    doc: A box holds at most `limit` units of which `that` holds, such as two batteries.
    params: {limit: required, that: true}
    for: box
    hard: sum(that for unit in box.units) <= limit
    examples:
      - name: three batteries
        with: {limit: 2, that: unit.battery}
        tables:
          lines: [{order: A, sku: cell, quantity: 3, battery: yes}, {order: A, sku: pen, battery: no}]
          box_types: [{box_type: small}]
        plan: [[A]]
        boxes: [{order: A, type: small, units: [cell, cell, cell, pen]}]
        cost: 1

  boxed_apart:
    doc: No box has both a unit of `these` goods and one of `those`.
    params: {these: required, those: required}
    for: box
    hard: min(sum(these for unit in box.units), sum(those for unit in box.units)) <= 0
    examples:
      - name: food beside bleach
        with: {these: unit.kind == "food", those: unit.kind == "bleach"}
        tables:
          lines: [{order: A, sku: rice, kind: food}, {order: A, sku: spray, kind: bleach}]
          box_types: [{box_type: small}]
        plan: [[A]]
        boxes: [{order: A, type: small, units: [rice, spray]}]
        holds: false
      - name: a box each
        boxes: [{order: A, type: small, units: [rice]}, {order: A, type: small, units: [spray]}]
        holds: true

  accessory:
    doc: A unit that `goes_with` a SKU of its order is boxed with a unit of that SKU.
    params: {goes_with: unit.goes_with}
    for: box
    hard: >
      all(any(beside.sku == goes_with for beside in box.units) for unit in box.units
          if goes_with is not missing and any(ordered.sku == goes_with for ordered in box.order.lines))
    examples:
      - name: the lid is with its pot
        tables:
          lines: [{order: A, sku: pot}, {order: A, sku: lid, goes_with: pot}]
          box_types: [{box_type: small}]
        plan: [[A]]
        boxes: [{order: A, type: small, units: [pot, lid]}]
        holds: true
      - name: it is not
        boxes: [{order: A, type: small, units: [pot]}, {order: A, type: small, units: [lid]}]
        holds: false

  single_sku_boxes:
    doc: Each unit in a box with several SKUs pays 1. Below `fewest_boxes` in priority, it fills pure boxes first.
    for: box
    where: count(distinct(box.units.sku)) > 1
    minimize: count(box.units)
    examples:
      - name: one pure box and one mixed
        tables:
          lines: [{order: A, sku: pen, quantity: 3}, {order: A, sku: ink, quantity: 1}]
          box_types: [{box_type: small}]
        plan: [[A]]
        boxes: [{order: A, type: small, units: [pen, pen]}, {order: A, type: small, units: [pen, ink]}]
        cost: 2

  length_plus_girth:
    doc: A box's longest side, plus twice the other two, is at most `limit`.
    params: {limit: required}
    for: box
    hard: >
      2 * (box.type.length + box.type.width + box.type.height)
      - max(box.type.length, box.type.width, box.type.height) <= limit
    examples:
      - name: a tube
        with: {limit: 150}
        tables:
          lines: [{order: A, sku: map}]
          box_types: [{box_type: tube, length: 10, width: 10, height: 120}]
        plan: [[A]]
        boxes: [{order: A, type: tube, units: [map]}]
        cost: 10

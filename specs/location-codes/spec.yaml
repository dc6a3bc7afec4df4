# A site with no map: all that it has is one export, with codes such as C-07-2 (aisle, bay, shelf).
# The data is generated.
pickrule: 1
name: Location codes

params:
  slots: 8
  bays: 20        # along an aisle
  bay_width: 1.2  # metres

tables:
  lines:
    file: export.csv
    columns: {order: Order, sku: Item, quantity: Units, location: Code}

# With no measurements at all, use `layout: {type: sequence}`. Picks then follow the codes, and the
# rule to minimize is `count(distinct(batch.lines.aisle))`.
layout:
  type: aisles
  aisles: [A, B, C, D, E, F, G, H, J, K]
  aisle_spacing: 3.5
  cross_aisles: [0, (bays + 1) * bay_width]
  pick_first: not line.heavy

define:
  location.aisle: part(location.id, "-", 1)
  location.position: number(part(location.id, "-", 2)) * bay_width

rules:
  cart slots:
    use: batch_size
    with: {limit: slots}
  walking:
    use: walking_distance

solve: {time_limit: 5 s}

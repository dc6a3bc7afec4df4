# The whole wave of an online bookshop in one solve, after Shiau and Huang: batches, routes, boxes with a
# place for every book, pickers and truck times. Books go straight into their boxes. The data is generated.
pickrule: 1
name: Bookshop wave

params:
  books_per_cart: 6
  cart_litres: 40
  may_split: false
  # From `pickrule ranges`. Dividing by them makes the three objectives count alike.
  walking_range: 144
  box_range: 150
  waiting_range: 4042

tables:
  lines: lines.csv
  orders: orders.csv
  items: items.csv
  locations: locations.csv
  box_types:
    - {box_type: S, length: 25, width: 19, height: 10, cost: 40}
    - {box_type: M, length: 31, width: 22, height: 9, cost: 55}
    - {box_type: L, length: 42, width: 32, height: 24, cost: 70}

layout: {type: aisles, aisles: 6, aisle_spacing: 3, cross_aisles: [0, 14]}
schedule: {start: 06:00, end: 22:00, pickers: 2, step: 1 min}
decide: {split: may_split}

define:
  batch.duration: 15 s * batch.distance
  box.litres: box.type.length * box.type.width * box.type.height / 1000

rules:
  books on a cart:
    use: capacity
    with: {limit: books_per_cart}
  boxes on a cart:
    for: batch
    hard: sum(batch.boxes.litres) <= cart_litres
  books fit:
    use: container_fit
  first picked lies lowest:
    for: box
    hard: box.stacked_in_pick_order
  before the truck:
    use: due_date
    with: {due: order.truck}
  walking:
    use: walking_distance
    weight: 100 / walking_range
  box cost:
    use: box_cost
    weight: 100 / box_range
  minutes waiting:
    for: order
    minimize: (order.truck - order.finish) / 1 min
    weight: 100 / waiting_range

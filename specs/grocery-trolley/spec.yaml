# Online grocery orders picked from a shop floor of two blocks, after Valle and Beasley.
# The data is generated.
pickrule: 1
name: Grocery trolleys

params:
  baskets: 8        # on a trolley
  basket_units: 40
  routing: optimal

tables:
  lines: lines.csv
  locations: locations.csv

layout:
  type: aisles
  aisles: 8
  aisle_spacing: 4
  cross_aisles: [0, 18, 36]
  depot: {x: 0, y: -3, walk: straight}
  routing: routing

define:
  order.baskets: ceil(sum(order.lines.quantity) / basket_units)

rules:
  baskets on a trolley:
    for: batch
    hard: sum(batch.orders.baskets) <= baskets
  walking:
    use: walking_distance

solve: {time_limit: 5 s}

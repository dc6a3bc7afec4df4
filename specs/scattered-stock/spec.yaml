# Each product lies in several places, and the solver chooses among them. The data is generated.
pickrule: 1
name: Scattered stock

tables:
  lines: lines.csv
  stock: stock.csv

layout: {type: aisles, aisles: 10, aisle_spacing: 3, cross_aisles: [0, 25]}

rules:
  cart slots:
    use: batch_size
    with: {limit: 6}
  walking:
    use: walking_distance
  each stop takes time:
    for: batch
    minimize: count(batch.stops)
    weight: 4

solve: {time_limit: 5 s}

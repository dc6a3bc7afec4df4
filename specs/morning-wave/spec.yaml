# A wave from one flat export, with a choice of carts. The data is generated.
pickrule: 1
name: Morning wave
include: [site-rules.yaml]

params:
  mixed_carriers: 60 s

tables:
  lines:
    file: export.csv
    columns: {order: Order No, sku: Article, quantity: Qty, weight: Weight (kg), location: Bin}
  policies:
    - {policy: trolley, slots: 6, load: 40, setup: 2 min}
    - {policy: tugger, slots: 10, load: 90, setup: 5 min}

define:
  location.aisle: part(location.id, "-", 1)
  batch.duration: batch.policy.setup + 45 s * count(distinct(batch.lines.aisle)) + 12 s * count(batch.lines)

rules:
  only two tuggers:
    for: policy
    where: policy == "tugger"
    hard: count(policy.batches) <= 2
  similar ship times:
    for: batch
    hard: max(batch.orders.ship_by) - min(batch.orders.ship_by) <= 1 h
  one carrier per cart:
    for: batch
    soft: count(distinct(batch.orders.carrier)) <= 1
    weight: mixed_carriers
  working time:
    minimize: sum(batches.duration)

solve: {time_limit: 5 s}

# Boxes and nothing else: the cheapest cartons for each order, and where each unit lies.
# The data is generated.
pickrule: 1
name: Cartons

params:
  extra_parcel: 1.5    # what one more parcel for a customer costs, besides its carton

tables:
  lines: lines.csv
  items: items.csv
  box_types:
    - {box_type: mailer, length: 32, width: 23, height: 5, max_weight: 2, cost: 0.45}
    - {box_type: small, length: 30, width: 22, height: 15, max_weight: 8, cost: 0.8}
    - {box_type: tall, length: 24, width: 24, height: 36, max_weight: 12, cost: 1.2}
    - {box_type: large, length: 50, width: 38, height: 30, max_weight: 20, cost: 1.9}

rules:
  fit:
    use: container_fit
  weight:
    use: box_weight
  two batteries at most:
    for: box
    hard: sum(unit.kind == "battery" for unit in box.units) <= 2
  no cleaner with food:
    for: box
    hard: not ("cleaner" in box.units.kind and "food" in box.units.kind)
  cartons:
    use: box_cost
  one parcel:
    use: same_order_same_box
    as: soft
    weight: extra_parcel

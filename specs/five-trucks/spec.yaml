# A day with five trucks and three pickers. As in Shiau and Huang, a wave should be finished
# just in time for its truck, so that parcels do not crowd the dock. The data is generated.
pickrule: 1
name: Five trucks

params:
  cart_slots: 8
  dock_cost: 0.5    # in metres of walking, for each minute that an order waits for its truck
  move_cost: 20     # and for each order that a replan takes out of its batch

tables:
  lines: lines.csv
  orders: orders.csv
  locations: locations.csv
  trucks: trucks.csv
  pickers:
    - {picker: early, start: 06:00, end: 14:00, pace: 1, cage_key: true}
    - {picker: day, start: 08:00, end: 17:00, pace: 1.2, cage_key: false}
    - {picker: late, start: 14:00, end: 22:00, pace: 1, cage_key: true}

layout: {type: aisles, aisles: 12, aisle_spacing: 4, cross_aisles: [0, 40]}

schedule: {start: 06:00, end: 22:00, step: 1 min}

define:
  order.due: trucks[order.truck].leaves
  batch.duration: 3 min + batch.picker.pace * (20 s * count(batch.lines) + 1.2 s * batch.distance)

rules:
  cart slots:
    use: batch_size
    with: {limit: cart_slots}
  after arrival and before the truck:
    use: time_window
  the cage needs a key:
    use: picker_skills
    with: {needs: line.aisle == 12, has: batch.picker.cage_key}
  lunch:
    use: picker_break
    with: {starts: 12:00, ends: 12:30}
  walking:
    use: walking_distance
  waiting on the dock:
    use: truck_waiting
    weight: dock_cost / 1 min
  orders moved:
    use: stable_batches
    weight: move_cost

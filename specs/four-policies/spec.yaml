# Each batch gets one of four ways to pick it, under a limit on the trip, after Hong et al.
# The data is generated.
pickrule: 1
name: Four policies

params:
  trip: 13 min
  pick_time: 10 s  # for each unit

tables:
  lines: lines.csv
  locations: locations.csv
  # `pace` is seconds a metre. `setup` is paid once if any batch has the policy.
  policies:
    - {policy: pallet truck, routing: traversal, units: 45, pace: 1.2, setup: 1 min}
    - {policy: trolley, routing: s_shape, units: 30, pace: 1.0, setup: 30 s}
    - {policy: cart, routing: largest_gap, units: 20, pace: 0.9, setup: 30 s}
    - {policy: basket, routing: optimal, units: 10, pace: 0.6, setup: 0 s}

layout:
  type: aisles
  aisles: 8
  aisle_spacing: 4
  cross_aisles: [0, 30]
  routing: batch.policy.routing

define:
  batch.duration: pick_time * sum(batch.lines.quantity) + batch.policy.pace * batch.distance

rules:
  room:
    use: capacity
    with: {limit: batch.policy.units}
  trip:
    use: trip_time
    with: {limit: trip}
  picking time:
    minimize: sum(batches.duration)
  setting up:
    for: policy
    where: count(policy.batches) > 0
    minimize: policy.setup

solve: {time_limit: 5 s}

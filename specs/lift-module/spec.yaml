# A day at one vertical lift module, after Lenoble, Frein and Hammami, "Optimization of order
# batching in a picking system with a Vertical Lift Module". The data is generated.
#
# The picker waits while the lift changes trays, and then picks. The paper has two cases:
#   1. picking takes no time to speak of:  --set pick_time=0
#   2. every order line takes the same time to pick, as below.
# Picking time is the same in every plan, so the fewest tray visits are best in both.
pickrule: 1
name: Lift module day

params:
  bins: 6
  tray_change: 30 s
  pick_time: 10 s

tables:
  lines: lines.csv
  items: items.csv

define:
  batch.trays: count(distinct(batch.lines.tray))
  batch.duration: tray_change * batch.trays + pick_time * count(batch.lines)

rules:
  one bin for each order:
    use: batch_size
    with: {limit: bins}
  no more batches than needed:
    use: max_batches
    with: {limit: ceil(count(orders) / bins)}
  completion time:
    doc: In seconds.
    minimize: sum(batches.duration)

# Measures of picking effort.
pickrule: 1

templates:
  walking_distance:
    doc: Each batch pays the length of its route. The spec must have a `layout`.
    for: batch
    minimize: batch.distance

  tray_visits:
    doc: Each batch pays 1 for every different value of `of` among its lines.
    params: {of: line.tray}
    for: batch
    minimize: count(distinct(of for line in batch.lines))

  mismatch:
    doc: >
      For each value of `of`, a batch pays the smaller of two counts:
      its orders that need the value, and its orders that do not.
    params: {of: line.aisle}
    for: batch in batches for needed in distinct(of for line in batch.lines)
    minimize: >
      min(sum(any(of == needed for line in order.lines) for order in batch.orders),
          count(batch.orders) - sum(any(of == needed for line in order.lines) for order in batch.orders))

  distance_estimate:
    doc: >
      Each batch pays an estimate of its route, with no routing: the subaisles that it enters, twice its
      span of the cross-aisles, and the depth of its farthest block. The `layout` must be of `aisles`.
    for: batch
    minimize: >
      sum(subaisle.length for subaisle in distinct(batch.lines.location.subaisle))
      + 2 * max(max(batch.lines.location.subaisle.across, default=0), 0)
      - 2 * min(min(batch.lines.location.subaisle.across, default=0), 0)
      + max(batch.lines.location.subaisle.depth, default=0)

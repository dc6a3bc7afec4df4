pickrule: 1
name: The route
doc: >
  Three wishes need no rule. The site's own sort key is `layout: {type: sequence}`. With a `layout`, a batch
  stops once at each location. Heavy goods first is the layout's `pick_first`.

templates:
  walking_distance:
    doc: Each batch pays the length of its route. The spec must have a `layout`.
    for: batch
    minimize: batch.distance
    examples:
      - name: along one aisle and back
        layout: {type: aisles, aisles: 2, aisle_spacing: 3, cross_aisles: [0, 20]}
        tables:
          lines: [{order: A, location: L1, aisle: 1, position: 4}, {order: B, location: L2, aisle: 1, position: 7}]
        plan: [[A, B]]
        cost: 14
      - {name: two trips, plan: [[A], [B]], cost: 22}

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
    examples:
      - name: two aisles of one block
        layout: {type: aisles, aisles: 2, aisle_spacing: 3, cross_aisles: [0, 20]}
        tables:
          lines: [{order: A, location: L1, aisle: 1, position: 4}, {order: B, location: L2, aisle: 2, position: 7}]
        plan: [[A, B]]
        cost: 46

  tray_visits:
    doc: Each batch pays 1 for every different value of `of` among its lines, such as a tray or an aisle.
    params: {of: line.tray}
    for: batch
    minimize: count(distinct(of for line in batch.lines))
    examples:
      - name: a tray is shared
        tables: {lines: [{order: A, tray: 1}, {order: A, tray: 2}, {order: B, tray: 2}]}
        plan: [[A, B]]
        cost: 2
      - {name: it is called twice, plan: [[A], [B]], cost: 3}

  mismatch:
    doc: >
      For each value of `of`, a batch pays the smaller of two counts:
      its orders that need the value, and its orders that do not.
    params: {of: line.aisle}
    for: batch in batches for needed in distinct(of for line in batch.lines)
    minimize: >
      min(sum(any(of == needed for line in order.lines) for order in batch.orders),
          count(batch.orders) - sum(any(of == needed for line in order.lines) for order in batch.orders))
    examples:
      - name: only one order needs aisle 1
        tables: {lines: [{order: A, aisle: 1}, {order: A, aisle: 2}, {order: B, aisle: 2}]}
        plan: [[A, B]]
        cost: 1

  fewest_stops:
    doc: Each batch pays 1 for every location that it stops at. With `stock`, that favours bins that cover a line.
    for: batch
    minimize: count(batch.stops)
    examples:
      - name: one stop for two orders
        tables: {lines: [{order: A, location: L1}, {order: B, location: L1}, {order: B, location: L2}]}
        plan: [[A, B]]
        cost: 2

  preferred_bins:
    doc: Each unit pays the `rank` of the bin that it is picked from. With `stock`, low ranks are emptied first.
    params: {rank: line.location.rank}
    for: batch
    minimize: sum(rank * line.quantity for line in batch.lines)
    examples:
      - name: from the reserve
        tables:
          lines: [{order: A, sku: pen, quantity: 2}]
          stock: [{sku: pen, location: face}, {sku: pen, location: reserve}]
          locations: [{location: face, rank: 0}, {location: reserve, rank: 5}]
        plan: [{orders: [A], picks: [{order: A, line: 1, location: reserve, quantity: 2}]}]
        cost: 10

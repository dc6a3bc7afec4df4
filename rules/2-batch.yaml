pickrule: 1
name: A batch
doc: >
  A `limit` may vary by cart: give the spec a `policies` table, and write `limit: batch.policy.slots`.

templates:
  batch_size:
    doc: A batch holds at most `limit` orders.
    params: {limit: required}
    for: batch
    hard: count(batch.orders) <= limit
    examples:
      - name: within the limit
        with: {limit: 2}
        tables: {lines: [{order: A}, {order: B}, {order: C}]}
        plan: [[A, B], [C]]
        holds: true
      - {name: one too many, plan: [[A, B, C]], cost: 1}

  min_batch_size:
    doc: A batch holds at least `limit` orders.
    params: {limit: required}
    for: batch
    hard: count(batch.orders) >= limit
    examples:
      - name: enough
        with: {limit: 2}
        tables: {lines: [{order: A}, {order: B}, {order: C}]}
        plan: [[A, B, C]]
        holds: true
      - {name: one is left over, plan: [[A, B], [C]], cost: 1}

  max_lines:
    doc: A batch holds at most `limit` lines.
    params: {limit: required}
    for: batch
    hard: count(batch.lines) <= limit
    examples:
      - name: two lines
        with: {limit: 2}
        tables: {lines: [{order: A}, {order: A}, {order: B}]}
        plan: [[A], [B]]
        holds: true
      - {name: three lines, plan: [[A, B]], cost: 1}

  capacity:
    doc: The total of `of` over a batch's lines is at most `limit`.
    params: {limit: required, of: line.quantity}
    for: batch
    hard: sum(of for line in batch.lines) <= limit
    examples:
      - name: two units too many
        with: {limit: 5}
        tables:
          lines: [{order: A, quantity: 3}, {order: B, quantity: 4}]
          policies: [{policy: large, units: 8}, {policy: small, units: 4}]
        plan: [{orders: [A, B], policy: large}]
        cost: 2
      - {name: a limit that varies by cart, with: {limit: batch.policy.units}, holds: true}

  weight_limit:
    doc: A batch weighs at most `limit`. `each` is the weight of one unit.
    params: {limit: required, each: line.weight}
    for: batch
    hard: sum(each * line.quantity for line in batch.lines) <= limit
    examples:
      - name: light enough
        with: {limit: 10}
        tables: {lines: [{order: A, quantity: 3, weight: 2.5}, {order: B, quantity: 1, weight: 4}]}
        plan: [[A], [B]]
        holds: true
      - {name: too heavy, plan: [[A, B]], cost: 1.5}

  volume_limit:
    doc: A batch takes up at most `limit`. `each` is the volume of one unit.
    params: {limit: required, each: line.volume}
    for: batch
    hard: sum(each * line.quantity for line in batch.lines) <= limit
    examples:
      - name: it just fits
        with: {limit: 0.3}
        tables: {lines: [{order: A, volume: 0.1}, {order: B, volume: 0.2}]}
        plan: [[A, B]]
        holds: true
      - {name: a smaller cart, with: {limit: 0.25}, holds: false}

  totes:
    doc: A batch fills at most `limit` totes, each of which `holds` so much of `of`. No two orders share one.
    params: {limit: required, holds: required, of: line.volume * line.quantity}
    for: batch
    hard: sum(ceil(sum(of for line in order.lines) / holds) for order in batch.orders) <= limit
    examples:
      - name: two totes and one
        with: {limit: 2, holds: 40}
        tables: {lines: [{order: A, volume: 41}, {order: B, volume: 5}]}
        plan: [[A], [B]]
        holds: true
      - {name: three totes, plan: [[A, B]], cost: 1}

  shared_totes:
    doc: As `totes`, but orders with the same `by`, such as a customer's, share them.
    params: {limit: required, holds: required, of: line.volume * line.quantity, by: order.customer}
    for: batch
    hard: >
      sum(ceil(sum(of for order in batch.orders if by == sharer for line in order.lines) / holds)
          for sharer in distinct(by for order in batch.orders)) <= limit
    examples:
      - name: one customer
        with: {limit: 1, holds: 40}
        tables:
          lines:
            - {order: A, customer: C1, volume: 20}
            - {order: B, customer: C1, volume: 15}
            - {order: C, customer: C2, volume: 5}
        plan: [[A, B], [C]]
        holds: true
      - {name: two customers, plan: [[A, B, C]], cost: 1}

  one_kind:
    doc: A batch holds orders of at most `limit` kinds, such as one carrier, customer or priority, or k routes.
    params: {of: required, limit: 1}
    for: batch
    hard: count(distinct(of for order in batch.orders)) <= limit
    examples:
      - name: two carriers
        with: {of: order.carrier}
        tables: {lines: [{order: A, carrier: road}, {order: B, carrier: air}]}
        plan: [[A, B]]
        holds: false
      - {name: two are allowed, with: {of: order.carrier, limit: 2}, holds: true}

  one_zone:
    doc: A batch's lines lie in at most `limit` zones.
    params: {of: line.zone, limit: 1}
    for: batch
    hard: count(distinct(of for line in batch.lines)) <= limit
    examples:
      - name: a zone each
        tables: {lines: [{order: A, zone: dry}, {order: B, zone: cold}]}
        plan: [[A], [B]]
        holds: true
      - {name: both zones, plan: [[A, B]], holds: false}

  sku_share:
    doc: No one SKU makes up more than the share `limit` of a batch's units.
    params: {limit: required, of: line.sku}
    for: batch in batches for product in distinct(of for line in batch.lines)
    hard: sum(line.quantity for line in batch.lines if of == product) <= limit * sum(batch.lines.quantity)
    examples:
      - name: three in five
        with: {limit: 0.6}
        tables: {lines: [{order: A, sku: pen, quantity: 3}, {order: B, sku: ink, quantity: 2}]}
        plan: [[A, B]]
        holds: true
      - {name: more than half, with: {limit: 0.5}, cost: 0.5}

  trip_time:
    doc: A batch takes at most `limit` seconds of work. The spec must define `batch.duration`.
    params: {limit: required}
    for: batch
    hard: batch.duration <= limit
    examples:
      - name: short trips
        with: {limit: 4 min}
        define: {batch.duration: 1 min + 2 min * count(batch.lines)}
        tables: {lines: [{order: A}, {order: B}]}
        plan: [[A], [B]]
        holds: true
      - {name: a minute too long, plan: [[A, B]], cost: 1 min}

  zone_limit:
    doc: A batch takes at most `limit` of `of`, such as cases, from any one zone.
    params: {limit: required, by: line.zone, of: line.quantity}
    for: batch in batches for visited in distinct(by for line in batch.lines)
    hard: sum(of for line in batch.lines if by == visited) <= limit
    examples:
      - name: four from each zone
        with: {limit: 4}
        tables:
          lines:
            - {order: A, zone: dry, quantity: 4}
            - {order: B, zone: cold, quantity: 4}
            - {order: C, zone: dry, quantity: 2}
        plan: [[A, B], [C]]
        holds: true
      - {name: six from one, plan: [[A, C], [B]], cost: 2}

  keep_apart:
    doc: No batch has both a line of `these` goods and one of `those`.
    params: {these: required, those: required}
    for: batch
    hard: min(sum(these for line in batch.lines), sum(those for line in batch.lines)) <= 0
    examples:
      - name: apart
        with: {these: line.kind == "food", those: line.kind == "bleach"}
        tables: {lines: [{order: A, kind: food}, {order: B, kind: bleach}, {order: C, kind: toys}]}
        plan: [[A, C], [B]]
        holds: true
      - {name: food beside bleach, plan: [[A, B], [C]], holds: false}

pickrule: 1
name: Across batches
doc: A `stock` table is never overdrawn, with no rule. `stock_limit` is for a plain count of each product.

templates:
  keep_together:
    doc: Orders with the same `by`, such as a customer's, are in one batch. An order with none is free.
    params: {by: order.customer}
    for: shared in distinct(by for order in orders if by is not missing)
    hard: count(distinct(order.batch for order in orders if by is not missing and by == shared)) <= 1
    examples:
      - name: together
        tables: {lines: [{order: A, customer: C1}, {order: B, customer: C1}, {order: C}, {order: D}]}
        plan: [[A, B, C], [D]]
        holds: true
      - {name: parted, plan: [[A, C], [B, D]], cost: 1}

  split_cost:
    doc: An order pays 1 for each batch that it is in, after the first. The spec must let orders `split`.
    for: order
    minimize: count(order.batches) - 1
    examples:
      - name: two boxes in two batches
        decide: {split: true}
        tables: {lines: [{order: A, sku: pen}, {order: A, sku: ink}], box_types: [{box_type: small}]}
        plan: [[A], [A]]
        boxes: [{order: A, type: small, batch: 1, units: [pen]}, {order: A, type: small, batch: 2, units: [ink]}]
        cost: 1

  max_batches:
    doc: The plan has at most `limit` batches.
    params: {limit: required}
    hard: count(batches) <= limit
    examples:
      - name: one batch
        with: {limit: 1}
        tables: {lines: [{order: A}, {order: B}]}
        plan: [[A, B]]
        holds: true
      - {name: two batches, plan: [[A], [B]], cost: 1}

  fewest_batches:
    doc: Each batch pays 1.
    minimize: count(batches)
    examples:
      - name: two batches
        tables: {lines: [{order: A}, {order: B}, {order: C}]}
        plan: [[A, B], [C]]
        cost: 2

  policy_limit:
    doc: At most `limit` batches have each policy, as when there are only so many carts of a kind.
    params: {limit: policy.available}
    for: policy
    hard: count(policy.batches) <= limit
    examples:
      - name: one of each
        tables:
          lines: [{order: A}, {order: B}]
          policies: [{policy: tugger, available: 1}, {policy: cart, available: 5}]
        plan: [{orders: [A], policy: tugger}, {orders: [B], policy: cart}]
        holds: true
      - {name: two tuggers, plan: [{orders: [A], policy: tugger}, {orders: [B], policy: tugger}], cost: 1}

  policy_setup:
    doc: Each policy that any batch has pays `of`, once.
    params: {of: policy.setup}
    for: policy
    where: count(policy.batches) > 0
    minimize: of
    examples:
      - name: one policy, twice
        tables:
          lines: [{order: A}, {order: B}]
          policies: [{policy: tugger, setup: 60}, {policy: cart, setup: 5}]
        plan: [{orders: [A], policy: tugger}, {orders: [B], policy: tugger}]
        cost: 60

  balanced_batches:
    doc: The plan pays the difference between the most and the least `of` that a batch has.
    params: {of: count(batch.lines)}
    minimize: max((of for batch in batches), default=0) - min((of for batch in batches), default=0)
    examples:
      - name: three lines and one
        tables: {lines: [{order: A}, {order: A}, {order: B}, {order: C}]}
        plan: [[A, B], [C]]
        cost: 2
      - {name: two lines each, plan: [[A], [B, C]], cost: 0}

  stock_limit:
    doc: The planned orders take no more of a product than is `available`. The rest wait, with `leave_out`.
    params: {available: item.on_hand}
    for: item
    hard: sum(line.quantity for line in item.lines if line.order.planned) <= available
    examples:
      - name: one order waits
        decide: {leave_out: true}
        tables:
          lines: [{order: A, sku: pen, quantity: 3}, {order: B, sku: pen, quantity: 2}]
          items: [{sku: pen, on_hand: 4}]
        plan: [[A]]
        holds: true
      - {name: a pen is promised twice, plan: [[A], [B]], cost: 1}

  stable_batches:
    doc: In a replan, each order that leaves its earlier batch pays 1.
    for: order
    minimize: order.moved
    examples:
      - name: one order moves
        tables: {lines: [{order: A}, {order: B}, {order: C}]}
        earlier: [[A, B, C]]
        plan: [[A, B], [C]]
        cost: 1

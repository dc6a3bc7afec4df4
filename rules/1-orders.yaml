pickrule: 1
name: Which orders
doc: >
  To plan only one route or type of order, give the table a `where`. To let the solver choose which orders
  wait, add `decide: {leave_out: true}` and use `plan_orders`. `solve --best-effort` does both by itself when
  an order fits no cart.

templates:
  plan_orders:
    doc: Each order that waits pays what it is `worth`. With `leave_out`, one that is too big then blocks no other.
    params: {worth: 1}
    for: order
    soft: order.planned
    weight: worth
    examples:
      - name: one order waits
        with: {worth: order.value}
        decide: {leave_out: true}
        tables: {lines: [{order: A, value: 10}, {order: B, value: 25}]}
        plan: [[A]]
        cost: 25
      - {name: none waits, plan: [[A, B]], cost: 0}

  only_orders:
    doc: An order is planned only if `that` holds, as for one route or type. The rest wait, with `leave_out`.
    params: {that: required}
    for: order
    where: not that
    hard: not order.planned
    examples:
      - name: only the north
        with: {that: order.route == "north"}
        decide: {leave_out: true}
        tables: {lines: [{order: A, route: north}, {order: B, route: south}]}
        plan: [[A]]
        holds: true
      - {name: the south too, plan: [[A], [B]], holds: false}

  singles_apart:
    doc: An order that is a `single` shares a batch only with other singles.
    params: {single: count(order.lines) == 1}
    for: batch
    hard: min(sum(single for order in batch.orders), sum(not single for order in batch.orders)) <= 0
    examples:
      - name: singles together
        tables: {lines: [{order: A}, {order: B}, {order: C}, {order: C}]}
        plan: [[A, B], [C]]
        holds: true
      - {name: a single beside two lines, plan: [[A], [B, C]], holds: false}

  cart_by_size:
    doc: Each order's `size` lies from `least` to `most`, the band of its batch's cart. Carts are `policies`.
    params: {size: sum(order.lines.quantity), least: batch.policy.least, most: batch.policy.most}
    for: batch
    hard: all(least <= size <= most for order in batch.orders)
    examples:
      - name: each in its band
        tables:
          lines: [{order: A, quantity: 2}, {order: B, quantity: 30}]
          policies: [{policy: tote cart, least: 1, most: 10}, {policy: pallet, least: 11, most: 99}]
        plan: [{orders: [A], policy: tote cart}, {orders: [B], policy: pallet}]
        holds: true
      - {name: a small order on a pallet, plan: [{orders: [A, B], policy: pallet}], cost: 9}

  oversize_alone:
    doc: As `capacity`, but an order that is over the `limit` by itself may have a batch of its own.
    params: {limit: required, of: line.quantity}
    for: batch
    where: count(batch.orders) > 1
    hard: sum(of for line in batch.lines) <= limit
    examples:
      - name: the large order goes alone
        with: {limit: 10}
        tables: {lines: [{order: A, quantity: 14}, {order: B, quantity: 1}]}
        plan: [[A], [B]]
        holds: true
      - {name: it has company, plan: [[A, B]], cost: 5}

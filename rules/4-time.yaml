pickrule: 1
name: Time
doc: >
  All but `earliest_first` need a `schedule`. Shifts need no rule: they are the `start` and `end` of the
  `pickers` table.

templates:
  due_date:
    doc: "An order is finished by `due`. With `as: soft`, it pays the seconds that it is late."
    params: {due: order.due}
    for: order
    hard: order.finish <= due
    examples:
      - name: on time
        schedule: {start: 08:00}
        define: {batch.duration: 10 min}
        tables: {lines: [{order: A, due: 09:00}]}
        plan: [{orders: [A], start: 08:50}]
        holds: true
      - {name: five minutes late, plan: [{orders: [A], start: 08:55}], cost: 5 min}

  release_time:
    doc: An order is not started before it `opens`.
    params: {opens: order.release}
    for: order
    hard: order.start >= opens
    examples:
      - name: at its release
        schedule: {start: 08:00}
        define: {batch.duration: 10 min}
        tables: {lines: [{order: A, release: 08:30}]}
        plan: [{orders: [A], start: 08:30}]
        holds: true
      - {name: too soon, plan: [{orders: [A], start: 08:00}], cost: 30 min}

  time_window:
    doc: An order is not started before `opens`, and is finished by `closes`.
    params: {opens: order.release, closes: order.due}
    for: order
    hard: order.start >= opens and order.finish <= closes
    examples:
      - name: inside the window
        schedule: {start: 08:00}
        define: {batch.duration: 10 min}
        tables: {lines: [{order: A, release: 08:30, due: 09:00}]}
        plan: [{orders: [A], start: 08:40}]
        holds: true
      - {name: it ends too late, plan: [{orders: [A], start: 09:00}], cost: 10 min}

  truck_cutoff:
    doc: An order is finished `loading` seconds before its truck `leaves`.
    params: {leaves: order.cutoff, loading: 0}
    for: order
    hard: order.finish + loading <= leaves
    examples:
      - name: in time to be loaded
        with: {leaves: "trucks[order.truck].leaves", loading: 15 min}
        schedule: {start: 08:00}
        define: {batch.duration: 10 min}
        tables: {lines: [{order: A, truck: T1}], trucks: [{truck: T1, leaves: 09:00}]}
        plan: [{orders: [A], start: 08:35}]
        holds: true
      - {name: no time to load it, plan: [{orders: [A], start: 08:50}], cost: 15 min}

  latest_start:
    doc: An order is started `by` this time.
    params: {by: order.latest_start}
    for: order
    hard: order.start <= by
    examples:
      - name: a minute late
        schedule: {start: 08:00}
        define: {batch.duration: 10 min}
        tables: {lines: [{order: A, latest_start: 08:30}]}
        plan: [{orders: [A], start: 08:31}]
        cost: 1 min

  earliest_first:
    doc: >
      With `leave_out`, each order that is `due` by `until` pays 1 if it waits. Give it the highest
      `priority`, `plan_orders` the next and walking the last, and carts are topped up with orders nearby.
    params: {due: order.due, until: min(due for order in orders)}
    for: order
    where: due <= until
    soft: order.planned
    examples:
      - name: a later order waits
        decide: {leave_out: true}
        tables: {lines: [{order: A, due: 2026-03-02}, {order: B, due: 2026-03-03}]}
        plan: [[A]]
        cost: 0
      - {name: the earliest waits, plan: [[B]], cost: 1}

  late_orders:
    doc: Each order that is finished after `due` pays 1, however late it is.
    params: {due: order.due}
    for: order
    minimize: order.finish > due
    examples:
      - name: one of two is late
        schedule: {start: 08:00}
        define: {batch.duration: 30 min}
        tables: {lines: [{order: A, due: 08:15}, {order: B, due: 08:30}]}
        plan: [{orders: [A, B], start: 08:00}]
        cost: 1

  truck_waiting:
    doc: >
      Each order pays the seconds from its finish until its truck `leaves`.
      A late order pays nothing here, so use `due_date` beside it.
    params: {leaves: order.due}
    for: order
    minimize: max(leaves - order.finish, 0)
    examples:
      - name: fifty minutes at the dock
        schedule: {start: 08:00}
        define: {batch.duration: 10 min}
        tables: {lines: [{order: A, due: 09:00}]}
        plan: [{orders: [A], start: 08:00}]
        cost: 50 min

  makespan:
    doc: The plan pays the seconds from `since` until the last batch is finished.
    params: {since: schedule_start}
    minimize: max(batches.finish, default=since) - since
    examples:
      - name: one after the other
        schedule: {start: 08:00, pickers: 1}
        define: {batch.duration: 10 min}
        tables: {lines: [{order: A}, {order: B}]}
        plan: [{orders: [A], start: 08:00}, {orders: [B], start: 08:10}]
        cost: 20 min

  balanced_work:
    doc: The plan pays the difference between the most and the least `of` that a picker has in all.
    params: {of: batch.duration}
    minimize: >
      max(sum(of for batch in picker.batches) for picker in pickers)
      - min(sum(of for batch in picker.batches) for picker in pickers)
    examples:
      - name: one picker is idle
        schedule: {start: 08:00, pickers: 2}
        define: {batch.duration: 10 min}
        tables: {lines: [{order: A}, {order: B}]}
        plan: [{orders: [A], picker: 1, start: 08:00}, {orders: [B], picker: 1, start: 08:10}]
        cost: 20 min

  picker_hours:
    doc: A picker works for at most `limit` seconds in all.
    params: {limit: required}
    for: picker
    hard: sum(picker.batches.duration) <= limit
    examples:
      - name: half an hour too much
        with: {limit: 90 min}
        schedule: {start: 08:00, pickers: 2}
        define: {batch.duration: 1 h}
        tables: {lines: [{order: A}, {order: B}]}
        plan: [{orders: [A], picker: 1, start: 08:00}, {orders: [B], picker: 1, start: 09:00}]
        cost: 30 min

  picker_break:
    doc: No batch is worked between `starts` and `ends`.
    params: {starts: required, ends: required}
    for: batch
    hard: batch.finish <= starts or batch.start >= ends
    examples:
      - name: before the break
        with: {starts: 12:00, ends: 12:30}
        schedule: {start: 08:00}
        define: {batch.duration: 10 min}
        tables: {lines: [{order: A}]}
        plan: [{orders: [A], start: 11:50}]
        holds: true
      - {name: into the break, plan: [{orders: [A], start: 11:55}], holds: false}

  picker_skills:
    doc: >
      Every line that `needs` a skill goes to a picker who `has` it,
      as in `needs: line.hazardous` and `has: batch.picker.licensed`.
    params: {needs: true, has: required}
    for: batch
    hard: all(needs implies has for line in batch.lines)
    examples:
      - name: a licensed picker
        with: {needs: line.hazardous, has: batch.picker.licensed}
        schedule: {start: 08:00}
        define: {batch.duration: 10 min}
        tables:
          lines: [{order: A, hazardous: yes}]
          pickers: [{picker: P1, licensed: yes}, {picker: P2, licensed: no}]
        plan: [{orders: [A], picker: P1, start: 08:00}]
        holds: true
      - {name: one with no licence, plan: [{orders: [A], picker: P2, start: 08:00}], holds: false}

  picker_zones:
    doc: A picker who has a `zone` picks only lines of it. One with none goes anywhere.
    params: {of: line.zone, zone: batch.picker.zone}
    for: batch
    where: zone is not missing
    hard: all(of == zone for line in batch.lines)
    examples:
      - name: a picker with no zone
        schedule: {start: 08:00}
        define: {batch.duration: 10 min}
        tables:
          lines: [{order: A, zone: dry}, {order: B, zone: cold}]
          pickers: [{picker: P1, zone: dry}, {picker: P2}]
        plan: [{orders: [A, B], picker: P2, start: 08:00}]
        holds: true
      - {name: outside the zone, plan: [{orders: [A, B], picker: P1, start: 08:00}], cost: 1}

  freezer_time:
    doc: A picker spends at most `limit` seconds in all on lines that are `inside`, at `each` seconds a line.
    params: {limit: required, each: required, inside: line.frozen}
    for: picker
    hard: sum(each for batch in picker.batches for line in batch.lines if inside) <= limit
    examples:
      - name: a minute too long
        with: {limit: 5 min, each: 3 min}
        schedule: {start: 08:00, pickers: 1}
        define: {batch.duration: 10 min}
        tables: {lines: [{order: A, frozen: yes}, {order: A, frozen: no}, {order: B, frozen: yes}]}
        plan: [{orders: [A], start: 08:00}, {orders: [B], start: 08:10}]
        cost: 1 min

# When batches are worked, and by whom. The spec must have a `schedule`.
pickrule: 1

templates:
  due_date:
    doc: An order is finished by `due`.
    params: {due: order.due}
    for: order
    hard: order.finish <= due

  time_window:
    doc: An order is not started before `opens`, and is finished by `closes`.
    params: {opens: order.release, closes: order.due}
    for: order
    hard: order.start >= opens and order.finish <= closes

  late_orders:
    doc: Each order that is finished after `due` pays 1, however late it is.
    params: {due: order.due}
    for: order
    minimize: order.finish > due

  truck_waiting:
    doc: >
      Each order pays the seconds from its finish until its truck `leaves`.
      A late order pays nothing here, so use `due_date` beside it.
    params: {leaves: order.due}
    for: order
    minimize: max(leaves - order.finish, 0)

  makespan:
    doc: The plan pays the seconds from `since` until the last batch is finished.
    params: {since: schedule_start}
    minimize: max(batches.finish, default=since) - since

  balanced_work:
    doc: The plan pays the difference between the most and the least `of` that a picker has in all.
    params: {of: batch.duration}
    minimize: >
      max(sum(of for batch in picker.batches) for picker in pickers)
      - min(sum(of for batch in picker.batches) for picker in pickers)

  picker_break:
    doc: No batch is worked between `starts` and `ends`.
    params: {starts: required, ends: required}
    for: batch
    hard: batch.finish <= starts or batch.start >= ends

  picker_skills:
    doc: >
      Every line that `needs` a skill goes to a picker who `has` it,
      as in `needs: line.hazardous` and `has: batch.picker.licensed`.
    params: {needs: true, has: required}
    for: batch
    hard: all(needs implies has for line in batch.lines)

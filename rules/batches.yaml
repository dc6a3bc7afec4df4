# Limits on a batch, and on how many there are.
pickrule: 1

templates:
  batch_size:
    doc: A batch holds at most `limit` orders.
    params: {limit: required}
    for: batch
    hard: count(batch.orders) <= limit

  capacity:
    doc: The total of `of` over a batch's lines is at most `limit`.
    params: {limit: required, of: line.quantity}
    for: batch
    hard: sum(of for line in batch.lines) <= limit

  max_batches:
    doc: The plan has at most `limit` batches.
    params: {limit: required}
    hard: count(batches) <= limit

  trip_time:
    doc: A batch takes at most `limit` seconds. The spec must define `batch.duration`.
    params: {limit: required}
    for: batch
    hard: batch.duration <= limit

# For plans that start from an earlier one.
pickrule: 1

templates:
  stable_batches:
    doc: Each order that leaves its earlier batch pays 1.
    for: order
    minimize: order.moved

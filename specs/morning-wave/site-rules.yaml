# Rules that hold for every wave at this site.
pickrule: 1

rules:
  cart slots:
    use: batch_size
    with: {limit: batch.policy.slots}
  cart load:
    use: capacity
    with: {limit: batch.policy.load, of: line.weight * line.quantity}
  a customer's orders together:
    for: a, b in pairs(orders)
    where: a.customer == b.customer
    soft: a.batch == b.batch
    weight: 90 s

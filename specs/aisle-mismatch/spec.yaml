# Batches of orders that need the same aisles, after Indra-Payoong and Pinthong, "Forming batches
# of customer orders in a warehouse". The data is generated.
#
# The paper defines mismatch for two orders: the aisles that one needs and the other does not.
# For larger batches the definition is ours: in each aisle, the orders that are in the minority.
pickrule: 1
name: Aisle mismatch

params:
  size: 10

tables:
  lines: lines.csv

rules:
  batch size:
    use: batch_size
    with: {limit: size}
  number of batches:
    doc: Without this, every order would go alone, with no mismatch at all.
    use: max_batches
    with: {limit: ceil(count(orders) / size)}
  mismatch:
    use: mismatch

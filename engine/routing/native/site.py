"""The numbers and arrays that native routing works on. Each thread has its own."""

from pickrule.engine.native.intrinsics import Array

AISLES, MATRIX, MANHATTAN, EUCLIDEAN = range(4)
OPTIMAL, TRAVERSAL, S_SHAPE, RETURN, MIDPOINT, LARGEST_GAP, COMBINED = range(7)
LENGTH, X, Y, AISLE, TURN, RECORDED, GUESSES, TRACED, RANDOM, TIES, NOTES = range(
    11
)  # the entries of `notes`

FAR = 1 << 60
MOST_NEARBY = 256  # tours of fewer nodes get a small matrix of their own


class Site:
    """A stop is a bit of `wanted`. Among aisles, each word's stops are in one subaisle and one turn."""

    ground: int
    words: int
    exact_up_to: int  # nodes of a tour
    kicks: int  # for a larger tour
    recording: int
    frontier: int  # the address of the exact method for these aisles, or 0
    blocks: int
    depot_x: int  # for a matrix, the depot's row
    depot_y: int
    width: int  # of the matrix
    step: int  # to which a straight line is rounded

    wanted: Array
    notes: Array
    bit_x: Array  # an aisle, a row of the matrix, or an x
    bit_y: Array
    bit_turn: Array
    word_block: Array
    aisle_x: Array
    to_mouth: Array
    cross: Array
    matrix: Array

    # A run is the wanted stops of one subaisle and turn. No stop lies between `gap_low` and `gap_high`.
    run_aisle: Array
    run_block: Array
    run_turn: Array
    run_low: Array
    run_high: Array
    gap_low: Array
    gap_high: Array
    row: Array  # the runs of one block, in walking order
    rest_from_front: Array
    rest_from_back: Array

    # The nodes of a tour. Node 0 is the depot. Mates are the two ends of a subaisle that is walked whole.
    node_x: Array
    node_y: Array
    node_block: Array
    node_turn: Array
    node_mate: Array
    node_needs: Array  # as bits: the nodes that come before it
    node_bit: Array
    ties: Array  # for each: a line and its stop's bit, then those of a line that is picked later
    tie_early: Array  # and as nodes
    tie_late: Array
    nearby: Array
    tour: Array
    kept: Array
    spare: Array
    place: Array
    ahead: Array
    behind: Array
    awake: Array
    subsets: Array

    # While recording: the x, y and turn of each point on the way; and the steps of the exact method.
    way: Array
    trace: Array


class Graph:
    """Edges by their starts, and room for a search."""

    nodes: int
    first_edge: Array
    edge_end: Array
    edge_length: Array
    far: Array
    previous: Array
    heap_far: Array
    heap_node: Array


def record(site: Site, x: int, y: int, turn: int) -> None:
    if site.recording:
        at = 3 * site.notes[RECORDED]
        site.way[at], site.way[at + 1], site.way[at + 2] = x, y, turn
        site.notes[RECORDED] += 1

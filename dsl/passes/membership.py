"""Uses what a loop already knows: an order taken from a batch is in that batch, and so are its boxes."""

from dataclasses import replace
from typing import Any

from pickrule.dsl.data.types import Field
from pickrule.dsl.model import expressions as e
from pickrule.dsl.tree import rebuild


def with_known_batches(node: Any, order_link: Field, sources: dict[e.Expr, e.Source] | None = None) -> Any:
    """Replaces `order.batch`, `order.planned`, `box.order` and `box.batch` wherever a loop settles them."""
    sources = dict(sources or {})

    def again(part: Any) -> Any:
        result = with_known_batches(part, order_link, sources)
        if isinstance(result, e.For):
            sources[result.var] = result.source
        return result

    node = rebuild(node, again)
    if isinstance(node, e.OrderOf | e.BatchOfBox) and isinstance(boxes := sources.get(node.box), e.BoxesOf):
        return boxes.order if isinstance(node, e.OrderOf) else boxes.batch
    if not isinstance(node, e.BatchOf | e.Planned):
        return node
    order = node.order
    if isinstance(order, e.Read) and order.field is order_link:
        lines = sources.get(order.row)
        order = lines.owner if isinstance(lines, e.LinesOf) and lines.link is order_link else order
    members = sources.get(order)
    if isinstance(members, e.Members):
        return members.batch if isinstance(node, e.BatchOf) else e.TRUE
    return replace(node, order=order)

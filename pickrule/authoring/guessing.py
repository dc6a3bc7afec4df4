"""Guesses what the columns of an export mean, from their headers and their cells."""

import re
import unicodedata
from collections.abc import Sequence

from pickrule.dsl.data import numbers
from pickrule.dsl.spec.tables import field_name

_ID = "(no|nr|num|number|nummer|numero|id|code|ref|reference|key|name)"
# For each of our names: patterns for a header without its spaces, the surest first.
_HEADERS = {
    "order": (
        f"(sales|customer|pick|ship)?(order|ord|auftrags?|bestell(ung)?|commande|pedido|ordine){_ID}?",
        f"(n|{_ID})(de)?(order|commande|pedido|ordine)",
        f"(so|invoice|delivery|shipment|document|doc|sourcedocument|transfer|picking|beleg){_ID}?",
        "name|reference|ref",
    ),
    "sku": (
        "(lineitem|item|product|variant)?sku(no|id|code)?",
        f"(item|article|artikel|product|produit|producto|material|part|stock){_ID}",
        "item|article|artikel|articulo|product|produit|producto|material|part|ean|upc|gtin|barcode",
    ),
    "quantity": (
        "(order(ed)?|pick|line|lineitem|item)?(qty|quantity|quantite|menge|cantidad|aantal)(ordered)?",
        "pcs|pieces|units|anzahl|stuck|demand|count|qte",
        "(qty|quantity).*|.*(qty|quantity)",
    ),
    "location": (
        f"(pick|bin|storage|source|from)?(location|loc|bin|lagerplatz|emplacement|ubicacion){_ID}?",
        "slot|shelf|lagerort|from|code",
    ),
    "aisle": (f"(aisle|alley|gang|gasse|allee|pasillo){_ID}?",),
    "tray": (f"(tray|tablar){_ID}?",),
    "weight": ("(unit|item|net|gross)?(weight|gewicht|poids|peso)(kg|g|lbs?|oz)?",),
    "carrier": (f"(carrier|courier|shipvia|shipping(method|service)|spediteur|transporteur){_ID}?",),
    "customer": (f"(customer|client|kunden?|cliente|shipto){_ID}?",),
}
_NUMERIC = ("quantity", "weight")
_MOST_AISLES = 200


def guess_columns(columns: dict[str, Sequence[str]]) -> dict[str, str]:
    """Our name: their header. With no likely header, the order is the first column that is filled."""
    found: dict[str, str] = {}
    for ours, patterns in _HEADERS.items():
        free = [own for own in columns if own not in found.values() and any(columns[own])]
        free = [own for own in free if ours not in _NUMERIC or _are_numbers(columns[own])]
        likely = [own for pattern in patterns for own in free if re.fullmatch(pattern, _bare(own))]
        likely += [
            own for own in free if ours == "order" and "order" in _bare(own) and "date" not in _bare(own)
        ]
        if choices := [own for own in likely if field_name(own) == ours] or likely:
            found[ours] = choices[0]
    spare = (own for own in columns if own not in found.values() and any(columns[own]))
    return found if "order" in found else {"order": next(spare, next(iter(columns)))} | found


def _bare(header: str) -> str:
    return re.sub("[^a-z0-9]", "", unicodedata.normalize("NFKD", header.lower()))


def _are_numbers(cells: Sequence[str]) -> bool:
    """A few stray words do not count against it: those are for the user to hear of."""
    distinct = set(filter(None, cells))
    return 2 * sum(bool(numbers.marks_that_fit([cell])) for cell in distinct) > len(distinct)


def guess_aisle(codes: Sequence[str]) -> str | None:
    """An expression for the aisle in codes such as A-14-11, A1119504 or WH/Stock/Shelf 2."""
    distinct = set(filter(None, codes))

    def tells_apart(parts: set[str]) -> bool:
        return 1 < len(parts) <= min(_MOST_AISLES, len(distinct) - 1)

    for mark in "-./_ ":
        for n in range(min((code.count(mark) for code in distinct), default=0)):
            if tells_apart({code.split(mark)[n] for code in distinct}):
                return f'part(location.id, "{mark}", {n + 1})'
    for n in range(1, min(map(len, distinct), default=0) // 2 + 1):
        if tells_apart({code[:n] for code in distinct}):
            return f"slice(location.id, 1, {n})"
    return None

"""Slips of the hand, and worse."""

import io
import zipfile


def damaged(text, chance):
    pieces = [
        *"()[]{}:,.'\"#-&*!|>\t\n =01",
        " for ",
        " in ",
        " if ",
        "batch",
        "orders",
        " is missing",
        "é",
        "\0",
    ]
    for _ in range(chance.randint(1, 3)):
        at, other = chance.randrange(len(text)), chance.randrange(len(text))
        inserted = chance.choice(["", chance.choice(pieces), text[other : other + chance.randint(1, 12)]])
        text = text[:at] + inserted + text[at + chance.choice([0, 1, 5]) :]
    return text


def damaged_bytes(content, chance):
    """Most often inside a workbook's packing, as its checksums would catch the rest."""
    if not content.startswith(b"PK") or chance.random() < 0.2:
        text = content.decode("latin-1")
        return damaged(
            text[: chance.choice([None, None, 1 + chance.randrange(len(text))])] + "\n" * 20, chance
        ).encode("latin-1")
    book, file = zipfile.ZipFile(io.BytesIO(content)), io.BytesIO()
    victim = chance.choice(
        [name for name in book.namelist() if "theme" not in name and "docProps" not in name]
    )
    with zipfile.ZipFile(file, "w") as copy:
        for name in book.namelist():
            copy.writestr(name, damaged_bytes(book.read(name), chance) if name == victim else book.read(name))
    return file.getvalue()

"""`pickrule lsp`."""

from argparse import Namespace

from pickrule.commands.common import SUCCESS
from pickrule.editor.server import Server


def run(options: Namespace) -> int:
    Server().start_io()
    return SUCCESS

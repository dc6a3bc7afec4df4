"""`pickrule schema`."""

import json
from argparse import Namespace

from pickrule.commands.common import SUCCESS
from pickrule.editor.schema import spec_schema


def run(options: Namespace) -> int:
    print(json.dumps(spec_schema(), indent=1))
    return SUCCESS

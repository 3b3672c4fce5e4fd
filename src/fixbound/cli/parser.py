"""A parser that suggests the flag, the command or the choice that was probably meant."""

import re
from argparse import ArgumentParser
from typing import Any, NoReturn

from fixbound.inputs.spelling import nearest, suggestion

INVALID_CHOICE = re.compile(r"invalid choice: '(.*)'.* \(choose from (.*)\)")


class Parser(ArgumentParser):
    """Each command's parser refuses unknown flags itself, since only it knows the right ones."""

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        arguments, unknown = super().parse_known_args(args, namespace)
        if flag := next((word.partition("=")[0] for word in unknown if word[:1] == "-"), None):
            meant = self._flag_like(flag.lstrip("-"))
            self.error(f"there is no flag {flag}" + (f"; did you mean --{meant}?" if meant else ""))
        return arguments, unknown

    def error(self, message: str) -> NoReturn:
        if "maybe you meant" not in message and (found := INVALID_CHOICE.search(message)):
            message += suggestion(found[1], re.findall(r"[\w-]+", found[2]))
        super().error(message)

    def _flag_like(self, word: str) -> str | None:
        from fixbound.search.unknown_options import our_name

        flags = re.findall(r"--(\w[\w-]*\w)", self.format_help())
        synonym = (our_name(word) or "").replace("_", "-")
        return synonym if synonym in flags else nearest(word, flags)

"""The Lowestoft data files of a stock, whether an index file lists them or not."""

from dataclasses import replace

import numpy as np

from monitor.data.errors import InputError
from monitor.data.findings import Choice
from monitor.readers.catch.quantities import LIMITS, WORDS, Piece
from monitor.readers.indices.files import Files
from monitor.readers.lowestoft.data import LANDED, ROLES, named_role, read_data, type_code
from monitor.readers.lowestoft.lines import Text

_FIRST_OF_DISCARDS = 21
_ROUNDED_ONE = 1.001


def lowestoft_pieces(files: Files) -> list[Piece]:
    texts = [(role, text) for each in files.listings for role, text in each.data.items()]
    named = []
    for text in (text for text in files.loose if text.kind == "data"):
        if role := named_role(text.name):
            named.append((role, text))
        elif role := ROLES.get(type_code(text), ""):
            texts.append((role, text))
        else:
            files.skip(text.name, "quantity of a type that is read")
    if any(type_code(text) >= _FIRST_OF_DISCARDS and type_code(text) in ROLES for _, text in texts):
        texts = [(_as_landed(role, type_code(text)), text) for role, text in texts]
    once = {(role, text.name): text for role, text in texts + named}
    return [_piece(role, text, files) for (role, _), text in once.items()]


def with_shares(pieces: list[Piece], choices: list[Choice]) -> list[Piece]:
    """SAM's file lf holds either the number landed or the share landed."""
    catches = [each.table for each in pieces if each.role == "catch_numbers"]
    settled = []
    for piece in pieces:
        if piece.role == "landed_numbers" and named_role(piece.file) and catches:
            small = not (piece.table > _ROUNDED_ONE).to_numpy().any()
            large = any(
                (catch > _ROUNDED_ONE).to_numpy().any()
                or (piece.table - catch * _ROUNDED_ONE > 0).to_numpy().any()
                for catch in catches
            )
            role = "landed_share" if small and large else piece.role
            reason = "no value is above 1" if small else "it has values above 1"
            choices.append(Choice("catch.files", piece.file, f"the {WORDS[role]}", True, reason))
            settled.append(replace(piece, role=role))
        else:
            settled.append(piece)
    return settled


def _as_landed(role: str, code: int) -> str:
    return LANDED.get(code, role) if role == ROLES.get(code) else role


def _piece(role: str, text: Text, files: Files) -> Piece:
    data = read_data(text, role)
    files.sources.append(data.source)
    files.findings += [each for each in data.findings if each.code != "values_missing"]
    highest, remedy = LIMITS.get(role, (np.inf, ""))
    for row, column in np.argwhere(data.table.to_numpy() > highest)[:1]:
        value, age = data.table.to_numpy()[row, column], data.table.columns[column]
        problem = f"the {WORDS[role]} at age {age} is {value:g}, over {highest:g}."
        raise InputError(problem, remedy, text.name, data.lines[data.table.index[row]])
    return Piece(role, text.name, data.table)

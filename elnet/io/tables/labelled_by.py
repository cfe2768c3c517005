"""Who made the labels of a table."""

import pandas as pd

from elnet.io.tables.table import Table

LABELLER_NAMES = ("labelled_by", "labeled_by")


def by_a_person(table: Table) -> pd.Series:
    """Flag the rows that are not a model's own labels. With no ``labelled_by``, none is."""
    column = table.find(LABELLER_NAMES)
    if column is None:
        return pd.Series(True, table.cells.index)
    return table.cells[column].str.casefold() != "model"

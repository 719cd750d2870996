"""Columns as a pandas data frame. No other library is imported before it is asked for."""

from __future__ import annotations

import importlib
from collections.abc import Callable
from types import ModuleType
from typing import TYPE_CHECKING

from . import _native

if TYPE_CHECKING:
    import pandas


def require(name: str) -> ModuleType:
    try:
        return importlib.import_module(name)
    except ModuleNotFoundError as error:
        if error.name != name:
            raise
        raise ModuleNotFoundError(f"this needs {name}: pip install {name}", name=name) from None


def to_pandas(
    gather: Callable[[bool], _native.Columns], names: list[str], decimals: bool
) -> pandas.DataFrame:
    pandas = require("pandas")
    columns = gather(decimals)
    try:
        table = require("pyarrow").table(columns)
    except ImportError:
        table = None
    series = {}
    for index, name in enumerate(names):
        dtype = columns.dtype(index)
        if dtype == "str" and table is not None:
            # pandas can then share the texts, and needs no object for each.
            series[name] = table.column(index).to_pandas()
        elif dtype in ("str", "object"):
            series[name] = pandas.Series(columns.objects(index), dtype=object)
            if dtype == "str" and int(pandas.__version__.split(".")[0]) >= 3:
                series[name] = series[name].astype("str")
        else:
            series[name] = _numbers(columns, index)
    return pandas.DataFrame(series, index=pandas.RangeIndex(len(columns)), copy=False)


def _numbers(columns: _native.Columns, index: int) -> object:
    """A column of numbers, Booleans or instants. A null does not turn integers into floats."""
    numpy, pandas = require("numpy"), require("pandas")

    def bits(packed: bytes) -> object:
        packed = numpy.frombuffer(packed, "uint8")
        return numpy.unpackbits(packed, count=len(columns), bitorder="little").view(bool)

    dtype, (data, valid) = columns.dtype(index), columns.buffers(index)
    values = bits(data) if dtype == "bool" else numpy.frombuffer(data, dtype).copy()
    if dtype.startswith("datetime"):
        known = True if valid is None else bits(valid)
        instants = numpy.where(known, values, numpy.datetime64("NaT", "us"))
        return pandas.Series(instants).dt.tz_localize("UTC")
    if valid is None:
        return values
    missing = numpy.logical_not(bits(valid))
    if dtype == "float64":
        return numpy.where(missing, numpy.nan, values)
    masked = pandas.arrays.BooleanArray if dtype == "bool" else pandas.arrays.IntegerArray
    return masked(values, missing)

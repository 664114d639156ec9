"""The base R that translated scripts use: `from bayesgof_py.migrate import runtime as r`.

Each function has R's name, arguments and meaning, with underscores for dots. See docs/guides/migration.md.
"""

from bayesgof_py.migrate.runtime import (
    arithmetic,
    charts,
    devices,
    display,
    distributions,
    factors,
    files,
    formatting,
    frames,
    functionals,
    graphics,
    grouping,
    indexing,
    matrices,
    ordering,
    patterns,
    styles,
    summaries,
    summary_tables,
    values,
    vectors,
)

# Defined under other names, so that Python's built-in functions stay usable in their modules.
_RENAMED = {
    **arithmetic.MATHEMATICS,
    "all": summaries.all_,
    "any": summaries.any_,
    "as_vector": vectors.as_plain_vector,
    "format": formatting.format_,
    "list": vectors.list_,
    "max": summaries.max_,
    "min": summaries.min_,
    "print": display.print_,
    "range": summaries.range_,
    "round": arithmetic.round_,
    "sum": summaries.sum_,
}
_MODULES = (
    *(arithmetic, charts, devices, display, distributions, factors, files, frames, functionals, graphics, grouping),
    *(indexing, matrices, ordering, summary_tables, patterns, styles, summaries, values, vectors, formatting),
)
_PUBLIC = {name: getattr(module, name) for module in _MODULES for name in module.__all__} | _RENAMED

__all__ = sorted(_PUBLIC)
globals().update(_PUBLIC)

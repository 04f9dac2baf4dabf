"""Running a function over a grid of parameters, here or on a cluster."""

import inspect
import itertools
import math
import numbers
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _arguments as args
from ._errors import InfeasibleError, ResultWarning, caution, collect_cautions
from ._evaluation.result import Evaluation
from ._linalg import one_thread
from ._performance import Performance
from ._progress import in_parallel, without_bars
from ._rates.replay import Replay

if TYPE_CHECKING:
    import pandas

_MOST_POINTS = 10**6
_PERFORMANCE_COLUMNS = ("spectral_efficiency", "sinr", "standard_error")


def sweep(
    function: Callable[..., Any],
    grid: Mapping[str, Iterable[Any]],
    *,
    seed: int | None = None,
    jobs: int | None = None,
    progress: bool | None = None,
    common_random_numbers: bool = False,
) -> "pandas.DataFrame":
    """Call `function` at every combination of the values in `grid`.

    Each call runs on one BLAS thread and has its own random generator, so the table is the same
    serially, on local processes and on a cluster.

    Parameters
    ----------
    function : callable
        Takes the names of `grid` as keywords, and a ``numpy.random.Generator`` as ``rng`` if it
        has that parameter. Returns a :class:`Performance`, an :class:`Evaluation`, a
        :class:`Replay`, a dict of values, or one number. A replay has no ``sinr``. In its place,
        an evaluation has ``share`` and ``fully_digital``, each with its ``_error``.
    grid : dict
        From each name to its values. The last name varies fastest. A set is sorted first.
    seed : int, optional
        Makes the random streams repeatable. A stream belongs to a point's place in the grid.
    jobs : int, optional
        Local processes, or -1 for one per core. None means serial, or whatever an enclosing
        ``joblib.parallel_config`` says, such as ``backend="dask"``.
    progress : bool, optional
        None shows a bar in a terminal and in Jupyter, but not under papermill or nbval.
    common_random_numbers : bool
        Start every point from the same stream. A point's result then does not depend on the rest
        of the grid, and points that draw arrays of one shape share most of their sampling error.

    Returns
    -------
    pandas.DataFrame
        One row per point: its parameters, then ``spectral_efficiency``, ``sinr`` and
        ``standard_error``, or the dict's keys, or ``value``. The last column, ``reason``, is empty
        unless the point raised :class:`InfeasibleError`, which leaves NaN as its results, or gave
        a :class:`ResultWarning`. Any other exception stops the sweep. Before it, ``cause`` names
        the kind of the first reason, such as "too few modes", for selecting rows.

    Warns
    -----
    ResultWarning
        If no point is feasible for one of the texts in `grid`, so that a whole curve is missing.
        Also if a seed cannot reach the `function`.

    Examples
    --------
    >>> R = hm.gaussian_covariance(128, mean_angle=0.4 * np.pi, angle_spread=0.25)
    >>> def rate(rf_chains):
    ...     system = hm.System()
    ...     return hm.analyze(system, hm.Hop(R, hm.design_beamformer(R, rf_chains, system)))
    >>> hm.sweep(rate, {"rf_chains": [5, 20, 50]}).spectral_efficiency.round(2).tolist()
    [nan, 12.37, 18.66]
    """
    import joblib
    import pandas

    points = _points(grid)
    takes_rng = _takes_rng(function, points[0])
    root = np.random.SeedSequence(None if seed is None else args.count("seed", seed, 0))
    if common_random_numbers:  # copies, because a sequence counts the streams spawned from it
        streams = [np.random.SeedSequence(root.entropy) for _ in points]
    else:
        streams = root.spawn(len(points))
    if not takes_rng and (seed is not None or common_random_numbers):
        caution(
            f"{'common_random_numbers' if seed is None else f'seed={seed}'} has no effect, "
            "because the function has no parameter called rng: add that parameter, and pass it "
            "on to whatever draws random numbers."
        )
    if jobs is not None and jobs != -1:
        jobs = args.count("jobs", jobs)
    if not joblib.parallel.get_active_backend()[0].supports_return_generator:
        function = joblib.wrap_non_picklable_objects(function)  # multiprocessing pickles no closure
    tasks = [(function, p, s if takes_rng else None) for p, s in zip(points, streams, strict=True)]
    # The limit is the whole process's. Set here, it is also undone here, after all threads end.
    with one_thread():
        values, notes = zip(*in_parallel(_run_point, tasks, jobs, "point", progress), strict=True)
    reasons = [" ".join(map(str, each)) for each in notes]
    causes = [each[0].cause if each else "" for each in notes]
    _warn(points, values, reasons)
    # With no feasible point the function's columns are unknown, so those of a Performance stand in.
    missing = dict.fromkeys(_PERFORMANCE_COLUMNS, np.nan)
    table = pandas.DataFrame(list(values) if any(values) else missing, index=range(len(points)))
    inputs = pandas.DataFrame(points, dtype=object)
    for name in inputs.columns[inputs.notna().all()]:  # bits=[None, 2] must not become NaN and 2.0
        inputs[name] = inputs[name].infer_objects()
    return pandas.concat([inputs, table], axis=1).assign(cause=causes, reason=reasons)


def _warn(
    points: list[dict[str, Any]], values: Sequence[dict[str, Any]], reasons: Sequence[str]
) -> None:
    """Of what a plot of the table would hide."""
    curves: dict[tuple[str, str], list[int]] = {}
    for row, point in enumerate(points):
        for name, value in point.items():
            if isinstance(value, str):
                curves.setdefault((name, value), []).append(row)
    causes: dict[str, str] = {}  # each cause once, with the first curve that it removes
    for (name, value), rows in curves.items():
        if all(reasons[row] and not values[row] for row in rows):
            causes.setdefault(reasons[rows[0]], f"{name}={value!r}")
    for cause, curve in causes.items():
        caution(f"no point with {curve} has a result, because {cause}")


def _points(grid: Mapping[str, Iterable[Any]]) -> list[dict[str, Any]]:
    if not isinstance(grid, Mapping) or not grid:
        raise TypeError(
            f"grid={grid!r} has no parameters: pass a dict such as {{'pairs': [2, 4]}}."
        )
    axes = []
    for name, values in grid.items():
        if name in ("rng", "cause", "reason"):
            raise ValueError(f"grid has the name {name!r}, which sweep uses itself: rename it.")
        if isinstance(values, str) or not isinstance(values, Iterable):
            raise TypeError(f"grid[{name!r}]={values!r} is not a list: pass [{values!r}].")
        axes.append(_in_order(name, values))
        if not axes[-1]:
            raise ValueError(f"grid[{name!r}] is empty: pass at least one value.")
        size, remedy = math.prod(map(len, axes)), "use fewer values, or several sweeps"
        args.at_most(f"with grid[{name!r}], the sweep", size, _MOST_POINTS, " points", remedy)
    return [dict(zip(grid, values, strict=True)) for values in itertools.product(*axes)]


def _in_order(name: str, values: Iterable[Any]) -> list[Any]:
    """A set's own order changes from run to run, and each point's random stream with it."""
    if not isinstance(values, set | frozenset):
        return list(itertools.islice(values, _MOST_POINTS + 1))  # an iterator may never end
    if all(value is None or isinstance(value, str | numbers.Real) for value in values):
        return sorted(values, key=lambda value: (value is not None, isinstance(value, str), value))
    raise TypeError(f"grid[{name!r}] is a set, whose order changes from run to run: pass a list.")


def _takes_rng(function: Callable[..., Any], point: dict[str, Any]) -> bool:
    if not callable(function):
        raise TypeError(f"function={function!r} cannot be called: pass the function itself.")
    signature = inspect.signature(function)
    extra = {"rng": None} if "rng" in signature.parameters else {}
    try:
        signature.bind(**point, **extra)
    except TypeError as error:
        raise TypeError(f"grid does not fit function{signature}: {error}.") from None
    return bool(extra)


def _run_point(
    function: Callable[..., Any], point: dict[str, Any], stream: np.random.SeedSequence | None
) -> tuple[dict[str, Any], Sequence[InfeasibleError | ResultWarning]]:
    extra = {} if stream is None else {"rng": np.random.default_rng(stream)}
    with one_thread(), without_bars(), collect_cautions() as cautions:
        try:
            result = function(**point, **extra)
        except InfeasibleError as error:
            return {}, [error, *cautions]
    values = _columns(result)
    if clash := values.keys() & {*point, "cause", "reason"}:
        raise ValueError(f"function returned {min(clash)!r}, which is already a column: rename it.")
    return values, cautions


def _columns(result: Any) -> dict[str, Any]:
    if isinstance(result, Evaluation):
        digital = result.fully_digital or result
        return {
            "spectral_efficiency": result.spectral_efficiency,
            "standard_error": result.standard_error or 0.0,
            "share": result.share,
            "share_error": result.share_error,
            "fully_digital": digital.spectral_efficiency,
            "fully_digital_error": digital.standard_error or 0.0,
        }
    if isinstance(result, Performance | Replay):
        values = {name: getattr(result, name, None) for name in _PERFORMANCE_COLUMNS}
        return {name: np.nan if value is None else value for name, value in values.items()}
    if isinstance(result, Mapping):
        return dict(result)
    if isinstance(result, numbers.Number):
        return {"value": result}
    raise TypeError(
        f"function returned a {type(result).__name__}: return a Performance, an Evaluation, a "
        "Replay, a dict or a number."
    )

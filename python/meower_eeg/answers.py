"""The types of a comparison's summary, which is what `meower-analyze compare --json` prints."""

from typing import TypedDict

from .summaries import Notice


class Test(TypedDict):
    """One measure on one channel. A difference is the second level less the first."""

    measure: str
    channel: str | None
    n: int
    difference: float | None
    ci_low: float | None
    ci_high: float | None
    t: float | None
    p: float | None
    p_fdr: float | None
    effect_size: float | None
    p_fdr_all: float | None
    df: float | None
    unit: str
    mean_first: float | None
    mean_second: float | None
    n_first: int
    n_second: int
    output: str
    within: str | None


class _OfCurves(TypedDict):
    measure: str
    within: str | None
    low: float
    high: float
    unit: str


class ClusterTest(_OfCurves):
    """How one set of curves was tested."""

    n: int
    threshold: float | None
    permutations: int
    exact: bool
    neighbours: list[list[str]]


class Cluster(_OfCurves):
    mass: float
    p: float
    channels: list[str]


class LeftOut(TypedDict):
    """A subject that is in no test."""

    subject: str
    reason: str


class Missing(LeftOut):
    """A subject that is left out of these tests only."""

    measures: list[str]
    channels: list[str]


class ComparisonSummary(TypedDict):
    by: str
    levels: list[str]
    only: dict[str, str]
    permutations: int
    seed: int
    frequencies: list[float] | None
    times: list[float] | None
    paired: bool
    subjects: list[list[str]]
    simulated: bool
    tests: list[Test]
    cluster_tests: list[ClusterTest]
    clusters: list[Cluster]
    left_out: list[LeftOut]
    missing: list[Missing]
    methods: str
    notices: list[Notice]
    warnings: list[str]
    outputs: list[str]

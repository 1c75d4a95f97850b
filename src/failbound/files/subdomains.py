"""Subdomains from whatever describes them: a table, a study, a pool or a profile."""

from collections.abc import Mapping
from pathlib import Path

from failbound.designs.goal import Goal
from failbound.errors import InputError, listing
from failbound.files.counts import counts_in, holds_results, read_counts_table
from failbound.files.reading import Reading
from failbound.files.streams import Source, is_file, source_name
from failbound.files.study import load_profile, load_study
from failbound.profile.counts import Counts
from failbound.profile.model import Profile


def read_subdomains(source: Source, *, reading: Reading | None = None) -> tuple[Counts, Goal]:
    """The subdomains with any pilot counts, and a study's goal. A pool's outcomes are not read."""
    if isinstance(source, Profile):
        return Counts.of(source), Goal()
    if _is_study(source):
        study = load_study(source, reading=reading)
        return Counts.of(study.collected()), study.goal
    table = read_counts_table(source, reading=reading)
    if table.has("id") and not table.find("probability", "tests"):
        return Counts.of(load_profile(source, reading=reading)), Goal()
    counts = counts_in(table)
    if counts.probabilities is None and not holds_results(table):
        raise InputError(
            f"{table.name}: give the columns subdomain and probability, and for a pilot also "
            f"tests and failures. The header has {listing(map(repr, table.header))}"
        )
    return counts, Goal()


def read_profile(source: Source, *, reading: Reading | None = None) -> Counts:
    """Subdomains that must have probabilities."""
    counts, _ = read_subdomains(source, reading=reading)
    if counts.probabilities is None:
        raise InputError(f"{source_name(source)}: a profile needs a column probability")
    return counts


def _is_study(source: Source) -> bool:
    if is_file(source):
        return Path(source).suffix.lower() == ".toml" or Path(source).is_dir()
    if not isinstance(source, Mapping):
        return False
    tables = source.get("subdomain")
    as_tables = isinstance(tables, list | tuple) and all(isinstance(t, Mapping) for t in tables)
    return as_tables or "subject" in source or "pool" in source

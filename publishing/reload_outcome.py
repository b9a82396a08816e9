"""Say in plain words how a reload ended, and what to do next. The command line and the report share this."""

from typing import NamedTuple

from index.plurals import conjugate
from publishing.gate.change_wording import list_some
from publishing.gate.failed_checks import FailedCheck, LikelyCause
from publishing.publication import PublicationResult

# For each usual cause: its title, and what to do if the change is not intended.
_ADVICE = {
    LikelyCause.TRUNCATED_EXPORT: (
        "Likely a truncated export",
        "Check that the export finished and had no filter or selection, and export it again.",
    ),
    LikelyCause.SHIFTED_DATUM: (
        "Likely a wrong coordinate system or datum",
        "Check the layer's coordinate system and datum transformation, and export it again.",
    ),
    LikelyCause.RENAMED_COLUMN: (
        "Likely a renamed or emptied column",
        "Restore the column, or give its new name in lvf.toml.",
    ),
    LikelyCause.RENAMED_ROAD: ("A renamed road", "Confirm the new name with the addressing office."),
    LikelyCause.RENUMBERED_ESNS: (
        "Renumbered ESNs",
        "Confirm the new emergency service numbers with the 9-1-1 coordinator.",
    ),
    LikelyCause.NO_LONGER_LISTED: ("A county that is no longer listed", "List it again in lvf.toml."),
    LikelyCause.STALE_DELIVERY: ("An old delivery", "Ask for a current export."),
    LikelyCause.UNREADABLE: ("An unreadable delivery", "Fix the files or lvf.toml, and reload."),
    LikelyCause.ROLLED_BACK: ("Data that was rolled back", "Fix the source, and reload."),
    LikelyCause.ROLLED_BACK_TOGETHER: (
        "Data that was rolled back",
        "One accept code covers all of these counties. When you use it, add --faulty NAME for each county whose data is wrong, so that it stays held back.",
    ),
}
_OTHER_ADVICE = ("A change that needs review", "Check it with whoever maintains the data.")


class ReloadProblem(NamedTuple):
    """One cause, with its one code. Several counties share one only after a whole rollback."""

    check: FailedCheck
    counties: list[str]

    @property
    def title(self) -> str:
        """The name of the cause."""
        return self._advice[0]

    @property
    def advice(self) -> str:
        """What to do about it."""
        return self._advice[1]

    @property
    def _advice(self) -> tuple[str, str]:
        return _ADVICE[self.check.likely_cause] if self.check.likely_cause else _OTHER_ADVICE


def list_problems(result: PublicationResult) -> list[ReloadProblem]:
    """Return the failed checks, with those that share a code as one."""
    problems: dict[tuple[str, str], ReloadProblem] = {}
    for check in result.failed_checks:
        key = check.code or check.county, check.sentence
        counties = problems.setdefault(key, ReloadProblem(check, [])).counties
        if check.county and check.county not in counties:
            counties.append(check.county)
    return list(problems.values())


def list_waiting_codes(result: PublicationResult) -> list[FailedCheck]:
    """Return the checks that were accepted, but whose data is still held back by another."""
    published = (
        set() if result.event.action == "refused" else {check.code for check in result.gate_result.accepted}
    )
    return [check for check in result.accepted if check.code not in published]


def describe_outcome(result: PublicationResult) -> str:
    """Return one sentence that says what went live."""
    event = result.event
    if not event.snapshot:
        return "Nothing went live, because the delivery could not be read or built."
    if event.action == "refused":
        return "Nothing went live, because the new data did not pass the checks."
    if result.held_back:
        held_back = f"{list_some(event.held_back)} {conjugate('is', len(event.held_back))} held back"
        if result.has_new_data:
            return f"{held_back}, and the other counties' data is live."
        return f"Nothing new went live: {held_back}."
    if not result.has_new_data:
        return "Nothing changed: the delivery has the same data that is in service."
    return "The new data failed checks, but --force put it live." if event.forced else "The new data is live."


def describe_next_step(result: PublicationResult) -> str:
    """Return what the operator should do."""
    if result.is_complete:
        if result.event.forced:
            return "Review the changes below. If they are wrong, undo them with lvf rollback."
        return "Read the warnings below." if result.notes else "There is nothing to do."
    problems = list_problems(result)
    serving = "Callers still get the last good data. " if result.event.previous else ""
    if len(problems) != 1:
        accept = " or accept it if it is intended," if any(problem.check.code for problem in problems) else ""
        return f"{serving}Fix what is described below,{accept} and reload."
    accept = " If the change is intended, accept it with the code below." if problems[0].check.code else ""
    return f"{serving}{problems[0].advice}{accept}"


def name_read_failure(result: PublicationResult) -> str:
    """Return the title of the cause if the source could not be read at all, or else a blank."""
    return _ADVICE[result.read_failure][0] if result.read_failure else ""


def format_places(places: list[tuple[str, int]]) -> str:
    """Return streets or towns with their counts, such as "OAK ST (40), ELM ST (12)"."""
    return ", ".join(f"{name} ({count:,})" for name, count in places)

"""Write the command that was typed again, changed as a finding advises."""

from collections.abc import Iterator, Sequence

import click

from bayesrel.options import Option, Rerun, as_flag, quoted

NOT_REPEATED = ("save", "report", "force", "json")  # they say where this run's output goes
NOT_BY_GROUP = ("borrow", "target", "strength_at", "service_steps", "share_by")
NAMING = ("stress", "at", "prior", "fix", "interaction", "scatter_with")


def _flags(command: click.Command, arguments: list[str]) -> Iterator[tuple[str, list[str]]]:
    """Split arguments into each flag's name and words. A file has no name."""
    known = {flag: each for each in command.params if isinstance(each, click.Option) for flag in each.opts}
    words = iter(arguments)
    for word in words:
        flag, joined, value = word.partition("=")
        if (option := known.get(flag)) is None:
            yield "", [word]
        else:
            yield str(option.name), [flag] if option.is_flag else [flag, value if joined else next(words, "")]


def _names(text: str, names: Sequence[str]) -> bool:
    """Whether a flag's value, such as ``temp=55`` or ``temp:arrhenius``, is about one of some names."""
    from bayesrel.data.records import plain_name

    parts = {text.rpartition("=")[0], *text.partition("=")[0].split(":")}
    return not set(map(plain_name, parts)).isdisjoint(map(plain_name, names))


def typed_again(change: Rerun) -> str | None:
    """Return the whole command; None where there is no table on the command line to fit again."""
    from bayesrel.study.inputs import is_saved_fit

    context = click.get_current_context(silent=True)
    if context is None or context.info_name not in ("fit", "decide") or is_saved_fit(context.params["file"]):
        return None
    if context.params.get("by"):  # workers do not know the command, and every group should read alike
        return None
    new = {option.name for option in change.options}
    name = "fit" if "by" in new else context.info_name
    command = context.find_root().command.commands[name]  # type: ignore[attr-defined]
    takes = {each.name: each for each in command.params}
    dropped = {*NOT_REPEATED, *change.without, *(each for each in new if not takes[each].multiple)}
    dropped |= {each for each in takes if "by" in new and each.startswith(NOT_BY_GROUP)}
    words = ["bayesrel", name]
    for flag, typed in _flags(context.command, context.meta["arguments"][1:]):
        about = flag in NAMING and _names(typed[-1], change.without_names)
        if not flag or (flag in takes and flag not in dropped and not about):
            words += map(quoted, typed)
    # Left open, a category gets an answer at each level, but a stress or a decision gets none.
    at = change.at if "stress" in new or name == "decide" or context.params.get("strength_at") else {}
    added = [*change.options, *(Option("at", f"{column}={value}") for column, value in at.items())]
    return " ".join([*words, *map(as_flag, added)])

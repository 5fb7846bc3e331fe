"""`pregao drill`, `pregao exam` and `pregao demo`."""

import datetime as dt
import sys
import time
from pathlib import Path

import click

from exchange.core.errors import InputError, quoted, suggestion
from exchange.core.language import tr
from exchange.reports import export
from exchange.reports.export import FORMATS
from exchange.reports.rows import Kind, Rows
from exchange.rules.editions import edition_names
from exchange.rules.rulebook import DEFAULT_RULEBOOK
from exchange.training.drill import Drill
from exchange.training.exam import DISCLAIMER, EXAM_SECONDS, Sitting, answer_text, option_text, paper_rows
from exchange.training.grading import class_sheet, prove
from exchange.training.profiles import Profiles, of_sitting, result_sheet, result_title
from exchange.training.questions import OPTIONS, Question
from exchange.training.texts import Topic, built_in_ids, id_of, named_file, verdict_text
from exchange.training.tour import Tour
from terminal.cli.console import deliver, print_rows, progress_bar, say
from terminal.cli.display import has_display
from terminal.cli.options import FILE, format_option, language_option
from terminal.cli.strategies import check_report
from terminal.interrupts import end_at_once_on_interrupt
from terminal.session.preferences import Preferences, fresh_seed, profiles_path, trainee_name

_LETTERS = "ABCD"
trainee_option = click.option(
    "--profile", "trainee", metavar="NAME", help="Whose result it is. The default is the window's."
)


def _open_window(context: click.Context, source: Drill | Tour) -> None:
    if not has_display():
        raise InputError(tr("there is no display, and this needs the window"))
    end_at_once_on_interrupt()  # The window takes Ctrl+C over once it is up.
    from terminal.window.application import launch  # the only path that loads Qt
    from terminal.window.places import check_places

    check_places(source)
    context.exit(launch(source, context.meta.get("language")))


@click.group()
def drill() -> None:
    """Graded drills."""


@drill.command("list")
@format_option
@language_option
def list_drills(form: str) -> None:
    """The built-in drills, in order."""
    print_rows(
        Rows.of(
            tr("Drills"),
            "id title",
            [(name, Drill(name).lesson.title.said()) for name in built_in_ids("drills")],
        ),
        form,
    )


@drill.command()
@click.argument("files", metavar="[FILE | ID]...", nargs=-1)
@click.option("--seed", type=int, default=1, help="The first seed.")
@click.option("--seeds", type=click.IntRange(1, 1000), default=1, metavar="N", help="Try this many.")
@format_option
@language_option
@click.pass_context
def check(context: click.Context, files: tuple[str, ...], seed: int, seeds: int, form: str) -> None:
    """Prove that a drill's model solution passes and that doing nothing fails. Exits 1 if not."""
    paths, proofs = [named_file(each, "drills") for each in files or built_in_ids("drills")], []
    with progress_bar(tr("Drills")) as progress:
        for path in paths:
            proofs.append((id_of(path), prove(path, range(seed, seed + seeds))))
            progress(len(proofs) / len(paths))
    say(f"{name}: {fault}" for name, proof in proofs for fault in proof.faults)
    values = [(name, proof.solution_passes, proof.idle_passes) for name, proof in proofs]
    print_rows(
        Rows.of(
            "", "id solution_passes idle_passes", values, solution_passes=Kind.FLAG, idle_passes=Kind.FLAG
        ),
        form,
    )
    context.exit(any(proof.faults for _, proof in proofs))


@drill.command()
@click.argument("source", metavar="FILE | ID")
@click.option("--seed", type=click.IntRange(0, 2**31), help="The same seed gives the same numbers.")
@language_option
@click.pass_context
def start(context: click.Context, source: str, seed: int | None) -> None:
    """Open the window at a drill."""
    _open_window(context, Drill(source, fresh_seed() if seed is None else seed))


@drill.command("grade")
@click.argument("sources", metavar="FOLDER | SESSION...", type=FILE, nargs=-1, required=True)
@click.option(
    "--format", "form", type=click.Choice(FORMATS), help="The default follows --output's ending, or is table."
)
@click.option("--output", type=FILE, metavar="FILE", help="Write to this file.")
@language_option
def grade_class(sources: tuple[Path, ...], form: str | None, output: Path | None) -> None:
    """Mark trainees' saved drills again, into one ranked sheet."""
    rows, warnings = class_sheet(sources)
    if not rows.values:
        raise InputError(warnings[0] if warnings else tr("no trainee's drill was found there"))
    say(warnings)
    deliver(rows, form, output)


@click.command()
@click.option(
    "--topic", type=click.Choice([each.value for each in Topic]), help="A short untimed round instead."
)
@click.option("--rulebook", "edition", metavar="NAME", default=DEFAULT_RULEBOOK, help="Edition of the rules.")
@click.option("--seed", type=int, help="The same seed gives the same paper.")
@trainee_option
@click.option("--output", type=FILE, metavar="FILE", help="Save the result as a PDF.")
@click.option(
    "--format",
    "form",
    type=click.Choice(["table", "csv", "json"]),
    help="Print the paper with its answers, and ask nothing.",
)
@language_option
def exam(
    topic: str | None,
    edition: str,
    seed: int | None,
    trainee: str | None,
    output: Path | None,
    form: str | None,
) -> None:
    """Sit the practice exam in the console: 60 questions, three hours, pass at 60%."""
    if edition not in (names := edition_names()):
        raise InputError(
            tr("unknown rulebook {name}; {hint}", name=quoted(edition), hint=suggestion(edition, names))
        )
    sitting = Sitting(edition, fresh_seed() if seed is None else seed, Topic(topic) if topic else None)
    paper = sitting.paper()
    say([tr(DISCLAIMER)])
    if form is not None:
        print_rows(paper_rows(paper), form)
        return
    check_report(output, (".pdf",))
    _sit(sitting, paper)
    result = of_sitting(trainee or trainee_name(Preferences.load()), dt.datetime.now(), sitting, paper)
    for place, right in enumerate(sitting.marks(paper)):
        if not sitting.topic and not right and place in sitting.answers:
            click.echo(
                f"\n{place + 1}. {paper[place].text}\n{answer_text(paper[place], sitting.answers[place])}"
            )
    click.echo(f"\n{result_title(result)}: {verdict_text(result.score, result.passed)}")
    if sitting.answers:
        Profiles(profiles_path()).record(result)
    if output is not None:
        export.save(result_sheet(result), "pdf", output)


def _sit(sitting: Sitting, paper: list[Question]) -> None:
    started = time.monotonic()
    for place, question in enumerate(paper):
        options = "".join(f"\n   {option_text(question, each)}" for each in range(OPTIONS))
        click.echo(f"\n{place + 1}/{len(paper)}. {question.text}{options}")
        typed = "?"
        while typed not in ("", *_LETTERS):
            click.echo(tr("A to D, or Enter to pass: "), nl=False)
            if not (line := sys.stdin.readline()):
                return
            typed = line.strip().upper()
        if not sitting.topic and time.monotonic() - started > EXAM_SECONDS:
            click.echo(tr("The time is over."))
            return
        if typed:
            sitting.answers[place] = _LETTERS.index(typed)
        if sitting.topic:
            click.echo(answer_text(question, sitting.answers.get(place)))


@click.command()
@click.argument("source", metavar="[TOUR]", default="demo")
@language_option
@click.pass_context
def demo(context: click.Context, source: str) -> None:
    """Play a tour with captions. The default lasts five minutes."""
    _open_window(context, Tour(source))

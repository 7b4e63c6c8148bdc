"""The files of a study's folder that are meant for people."""

import csv
import io
from pathlib import Path

import attrs

from .._io.disk import write_whole
from .._io.outcome_table import inert
from .study import Study, StudyRow


def export(study: Study, folder: Path, independent: bool) -> None:
    from .figures import saved
    from .study_figures import study_figures

    study.save(folder / "study.json")
    table = io.StringIO()
    writer = csv.writer(table, lineterminator="\n")
    writer.writerow(["problem", *attrs.fields_dict(StudyRow)])
    for row in study.rows:
        writer.writerow(map(inert, (study.problem, *attrs.astuple(row))))
    write_whole(folder / "study.csv", table.getvalue().encode())
    for name, figure in study_figures(study, independent).items():
        saved(figure, folder / f"{name}.png")

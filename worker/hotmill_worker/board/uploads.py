"""The actions that take a file from the browser. The commands' own readers read it."""

from base64 import b64decode

from hotmill_schemas import Rules
from hotmill_schemas.limits import MAX_SLABS_PER_EVENT
from hotmill_worker.board.actions import Action, CannotAct, EventDraft, ProposedAction, Undo, UploadedFile, draft
from hotmill_worker.board.live_plan import IN_THE_YARD, LivePlan
from hotmill_worker.board.rule_changes import replace_rules
from hotmill_worker.errors import BadInput
from hotmill_worker.files import TableOptions, Upload, read_rules, read_slabs
from hotmill_worker.files.table import Record
from hotmill_worker.mill.words import listed
from hotmill_worker.text import counted


def upload_rules(plan: LivePlan, action: Action) -> ProposedAction:
    file = _file_of(action)
    notices: list[str] = []
    try:
        rules = Rules.model_validate(read_rules(_content(file), _options(file, notices)))
    except BadInput as fault:
        raise CannotAct(str(fault)) from None
    proposal = replace_rules(plan, rules, f"uploaded the rules in {file.name}")
    return proposal._replace(notes=notices + proposal.notes)


def upload_slabs(plan: LivePlan, action: Action) -> ProposedAction:
    """New slabs are added, and known ones take the values that the table gives."""
    file = _file_of(action)
    notes: list[str] = []
    rows = _read_rows(plan, file, notes)
    known = [row for row in rows if plan.status(row["id"]) in IN_THE_YARD]
    unknown = [row for row in rows if row["id"] not in plan.slabs]
    finished = [row["id"] for row in unknown if plan.mill.is_finished(row["id"])]
    cancelled = [row for row in unknown if plan.mill.is_cancelled(row["id"])]
    returning = cancelled if file.bring_back else []
    new = [row["id"] for row in unknown if row["id"] not in finished] + [row["id"] for row in returning]
    if cancelled and not file.bring_back:
        names = listed([row["id"] for row in cancelled])
        notes.append(f"passed over {names}: cancelled. To have them, edit the upload and tick “Bring back”")

    summary = f"{counted(len(new), 'new slab')} and {len(known):,} known"
    events = [*map(_returned, returning), draft("caster.released", slabs=rows)]
    back = Undo(events=_taking_back(plan, known, new))
    slabs = new + [row["id"] for row in known]
    return ProposedAction(f"uploaded {file.name}, with {summary}", events, back, slabs, [summary, *notes])


def _read_rows(plan: LivePlan, file: UploadedFile, notices: list[str]) -> list[Record]:
    try:
        options = _options(file, notices)
        rows = read_slabs(_content(file), options, partial=True, rules=plan.settings.rules, known=plan.slabs)
    except BadInput as fault:
        raise CannotAct(str(fault)) from None
    if not rows:
        raise CannotAct(f"{file.name} holds no slab")
    if len(rows) > MAX_SLABS_PER_EVENT:
        raise CannotAct(f"{file.name} holds {len(rows):,} slabs, and an upload takes at most {MAX_SLABS_PER_EVENT:,}")
    return rows


def _returned(row: Record) -> EventDraft:
    fields = {field: value for field, value in row.items() if field != "id"}
    return draft("slab.returned", slab_ids=[row["id"]], set=fields)


def _taking_back(plan: LivePlan, known: list[Record], new: list[str]) -> list[EventDraft]:
    old_rows = []
    for row in known:
        old = plan.slabs[row["id"]].model_dump(mode="json")
        old_rows.append({field: old.get(field) for field in row})
    events = [draft("caster.released", slabs=old_rows)] if old_rows else []
    if new:
        events.append(draft("order.cancelled", slab_ids=new, if_known=True))
    return events


def _file_of(action: Action) -> UploadedFile:
    if action.upload is None:
        raise CannotAct("no file was chosen")
    return action.upload


def _content(file: UploadedFile) -> Upload:
    try:
        return Upload(file.name, b64decode(file.base64, validate=True))
    except ValueError:
        raise CannotAct(f"{file.name} arrived damaged: upload it again") from None


def _options(file: UploadedFile, notices: list[str]) -> TableOptions:
    # Without an equals sign, the readers would take this for the name of a file on the service's own disk.
    if file.columns and "=" not in file.columns:
        raise CannotAct("say which column is which as FIELD=HEADER, as in width_mm=Breite")
    return TableOptions(
        columns=[file.columns] if file.columns else [],
        default=[file.default] if file.default else [],
        timezone=file.timezone,
        encoding=file.encoding,
        decimal=file.decimal,
        date_order=file.date_order,
        clock_change=file.clock_change,
        sheet=file.sheet,
        skip_bad_rows=file.skip_bad_rows,
        notify=notices.append,
    )

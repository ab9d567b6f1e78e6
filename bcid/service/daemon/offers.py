"""The therapies and protocols on offer to a participant, with what each needs before it starts."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property

from bcid import montage
from bcid.errors import InputError
from bcid.loop.policies import build_policy
from bcid.protocols.schema import load_protocol
from bcid.protocols.timeline import lay_out
from bcid.service.allocation import sham_refusal
from bcid.service.daemon.archive import ChosenModel
from bcid.service.daemon.course import Course
from bcid.service.messages import Message
from bcid.service.plan import Plan, turns_pedals
from bcid.service.starting import check_emg
from bcid.service.statement import describe_movement
from bcid.service.suitability import emg_refusal, suits
from bcid.service.timelines import session_timeline
from bcid.therapies import THERAPIES, Therapy

_OLDEST_DAYS = 30
_HOP_S = 0.04  # Any hop will do, because the offers do not depend on it.


@dataclass(frozen=True)
class Offers:
    """This describes the therapies and protocols on offer, given the facts in its fields."""

    course: Course
    chosen: ChosenModel | None
    channels: Sequence[str] | None
    last_check: Message | None
    next_step: str
    today: date

    def has_facts_of(self, other: "Offers") -> bool:
        """Return whether the fields are the same, so that the cached therapies still hold."""
        plain = ("channels", "last_check", "next_step", "today")
        same = self.course is other.course and self.chosen is other.chosen
        return same and all(getattr(self, name) == getattr(other, name) for name in plain)

    @cached_property
    def therapies(self) -> list[Message]:
        return [self._describe_therapy(therapy) for therapy in THERAPIES.values()]

    def describe_protocol(self, name: str) -> Message:
        protocol = load_protocol(name)
        timeline = lay_out(protocol, seed=0, hop_s=_HOP_S)
        plan = Plan(self.course.config, None, timeline=timeline)
        refusal = self.course.damage or self.course.unallocated
        try:
            check_emg(plan, self.channels)
        except InputError as error:
            refusal = error
        return {
            "name": name,
            "title": protocol.name,
            "description": protocol.description,
            "minutes": round(timeline.duration_s / 60, 1),
            "needs_arming": turns_pedals(timeline),
            "statement": describe_movement(plan, None),
            "therapies": [each.name for each in THERAPIES.values() if suits(name, each)],
            "refusal": str(refusal) if refusal else None,
        }

    def _describe_therapy(self, therapy: Therapy) -> Message:
        suited = self.chosen and self.chosen.model.policy == therapy.model_policy
        chosen, statement = self.chosen if suited else None, None
        try:
            statement = self._statement(therapy, chosen)
            needs = [self._model_need(chosen)]
        except InputError as error:
            needs = [_need("model", False, str(error))]
        needs += self._other_needs(therapy, chosen)
        return {
            "name": therapy.name,
            "title": therapy.title,
            "action": therapy.action,
            "calibration": therapy.calibrations[0],
            "protocols": [*therapy.protocols, *(self._own_protocols(therapy) if chosen else ())],
            "suits_model": chosen is not None,
            "available": all(need["met"] for need in needs if need["required"]),
            "statement": statement,
            "needs": needs,
        }

    def _statement(self, therapy: Therapy, chosen: ChosenModel | None) -> str:
        """Return what a session would move, or raise if the model cannot run the therapy."""
        if chosen is None:
            raise InputError("There is no model for this therapy yet.", "Calibrate first.")
        config, model = self.course.config.updated(therapy={"name": therapy.name}), chosen.model
        montage.find_channels(model.channels, self.channels or model.channels, "The montage")
        try:
            policy = build_policy(config, model, _HOP_S)
        except InputError as error:
            if self.next_step != "check":
                raise
            raise InputError(error.cause, "The short check will bring it up to date.") from error
        timeline = session_timeline(therapy.protocols[0], config, model, simulated=True)
        return describe_movement(Plan(config, None, model, timeline), policy)

    def _model_need(self, chosen: ChosenModel | None) -> Message:
        if chosen and not chosen.model.usable:
            return _need("model", False, "The model is not usable. Calibrate again.")
        return _need("model", True, "The model is usable.")

    def _other_needs(self, therapy: Therapy, chosen: ChosenModel | None) -> Iterator[Message]:
        course = self.course
        if chosen:
            yield self._owner_need(chosen)
            yield self._age_need(chosen)
        yield self._electrode_need(chosen)
        if therapy.needs_emg:
            refusal = emg_refusal(course.config, self.channels)
            text = str(refusal or "The movements' EMG will be recorded.")
            yield _need("emg", refusal is None, text, required=chosen is None)
        if course.damage:
            yield _need("prescription", False, str(course.damage))
        if course.rig.service.allocation:
            refusal = course.unallocated or sham_refusal(therapy)
            text = str(refusal or "The participant is on the allocation list.")
            yield _need("allocation", refusal is None, text)

    def _owner_need(self, chosen: ChosenModel) -> Message:
        code = self.course.folder.name
        if others := chosen.model.others_than(code):
            text = f"The model learnt from {', '.join(others):.100}, and the participant is {code}."
            return _need("owner", False, f"{text} Choose the right participant or model.")
        if chosen.model.participants:
            return _need("owner", True, f"The model learnt from {code} alone.")
        return _need("owner", True, "The model does not say whom it learnt from.")

    def _age_need(self, chosen: ChosenModel) -> Message:
        days = max(0, (self.today - datetime.fromisoformat(chosen.facts["trained"]).date()).days)
        when = {0: "today", 1: "yesterday"}.get(days, f"{days} days ago")
        advice = ""
        if self.next_step == "check":
            advice = " It has not passed a check today. Run the short check."
        elif days > _OLDEST_DAYS and chosen.model.policy != "imagery":
            advice = " Consider a new calibration."
        return _need("age", not advice, f"The model was trained {when}.{advice}", required=False)

    def _electrode_need(self, chosen: ChosenModel | None) -> Message:
        found = self.last_check["channels"] if self.last_check else []
        by_key = {montage.key(channel["name"]): channel for channel in found}
        used = chosen.model.channels if chosen else self.channels or tuple(by_key)
        checked = [by_key.get(montage.key(name)) for name in used]
        if not (found and all(checked)):
            text = "These electrodes have not been checked today. Check them."
            return _need("electrodes", False, text, required=False)
        bad = [_name_electrode(one) for one in checked if one and one["quality"] == "bad"]
        text = f"Refit {', '.join(bad)}, and check again." if bad else "No electrode was bad."
        return _need("electrodes", not bad, text, required=False)

    def _own_protocols(self, therapy: Therapy) -> Iterator[str]:
        for path in self.course.rig.service.protocols:
            with suppress(InputError):  # The verb `protocols` reports a damaged file.
                if suits(name := str(path.absolute()), therapy):
                    yield name


def _need(name: str, met: bool, text: str, required: bool = True) -> Message:
    return {"name": name, "met": met, "required": required, "text": text}


def _name_electrode(channel: Message) -> str:
    kohm = channel["impedance_kohm"]
    return f"{channel['name']} ({channel['problem'] if kohm is None else f'{kohm:.0f} kΩ'})"

"""Every verb of the control protocol is declared here.

docs/lab/control-protocol.md describes them.
"""

from bcid.config.document import Section
from bcid.service.daemon import clinical_verbs, data_verbs, preconditions, requests, rig_verbs
from bcid.service.daemon.requests import Verb

VERBS = {
    "status": Verb(Section, data_verbs.status),
    "stop": Verb(Section, rig_verbs.stop, urgent=True),
    "disarm": Verb(Section, rig_verbs.disarm, urgent=True),
    "participant": Verb(requests.Participant, data_verbs.participant, preconditions.choose),
    "check": Verb(Section, rig_verbs.check, preconditions.check),
    "calibrate": Verb(requests.Calibrate, rig_verbs.start, preconditions.start),
    "train": Verb(requests.Train, data_verbs.train, preconditions.train),
    "model": Verb(requests.ChooseModel, data_verbs.model, preconditions.choose),
    "start": Verb(requests.Start, rig_verbs.start, preconditions.start),
    "arm": Verb(requests.Arming, rig_verbs.arm, preconditions.arm),
    "pause": Verb(Section, rig_verbs.pause, preconditions.pause),
    "resume": Verb(Section, rig_verbs.resume, preconditions.resume),
    "mark": Verb(requests.Marking, rig_verbs.mark, preconditions.session),
    "difficulty": Verb(requests.ChangeDifficulty, rig_verbs.difficulty, preconditions.difficulty),
    "speed": Verb(requests.ChangeSpeed, rig_verbs.speed, preconditions.speed),
    "clear": Verb(Section, rig_verbs.clear, preconditions.clear),
    "report": Verb(requests.Report, data_verbs.report, preconditions.report),
    "cancel": Verb(Section, data_verbs.cancel),
    "renew": Verb(Section, rig_verbs.renew),
    "lookup": Verb(requests.Participant, data_verbs.lookup),
    "prescribe": Verb(requests.Prescribe, clinical_verbs.prescribe, preconditions.idle),
    "note": Verb(requests.Note, clinical_verbs.note),
    "stop_reason": Verb(requests.StopReason, clinical_verbs.stop_reason),
    "rate": Verb(requests.Rate, clinical_verbs.rate),
    "score": Verb(requests.Score, clinical_verbs.score),
    "log": Verb(requests.History, clinical_verbs.log),
    "participants": Verb(Section, data_verbs.participants),
    "history": Verb(requests.History, data_verbs.history),
    "protocols": Verb(Section, data_verbs.protocols),
    "config": Verb(Section, data_verbs.config),
    "subscribe": Verb(requests.Subscribe, data_verbs.subscribe),
    "display": Verb(Section, rig_verbs.display),
    "drawn": Verb(requests.Drawn, rig_verbs.drawn),
}

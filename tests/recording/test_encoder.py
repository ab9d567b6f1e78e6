import pytest

from bcid.loop.inputs import Mark
from bcid.loop.records import Applied
from bcid.recording.encoder import event_of


@pytest.mark.parametrize(
    ("text", "name"),
    [("pulse", "mark:pulse"), ("fault:stall", "mark:fault:stall"), ("pulse felt", "pulse felt")],
)
def test_a_mark_cannot_pass_for_one_of_our_own_events(text, name):
    assert event_of(Applied(25, 1.0, Mark(text))) == (1.0, name)

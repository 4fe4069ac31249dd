"""Every model, by the name that a study gives it. A new model is declared in its own module and listed here."""

from pilenet.solvers.embankment.jiang2019.model import JIANG_2019
from pilenet.solvers.embankment.piled.model import PILED_EMBANKMENT
from pilenet.solvers.raft.cushioned_raft import CUSHIONED_RAFT
from pilenet.solvers.single_pile.effective_length import EFFECTIVE_LENGTH
from pilenet.solvers.single_pile.negative_friction import NEGATIVE_FRICTION
from pilenet.solvers.single_pile.tip_resistance import TIP_RESISTANCE

DEFAULT_MODEL = PILED_EMBANKMENT.name
MODELS = {
    model.name: model
    for model in (
        PILED_EMBANKMENT,
        JIANG_2019,
        CUSHIONED_RAFT,
        EFFECTIVE_LENGTH,
        TIP_RESISTANCE,
        NEGATIVE_FRICTION,
    )
}

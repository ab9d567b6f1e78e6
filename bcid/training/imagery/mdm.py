"""`mdm`: OAS covariances, and the Riemannian mean of each class."""

from pyriemann.classification import MDM
from pyriemann.geometry.base import invsqrtm

from bcid.decoders.model import Model
from bcid.training.imagery.riemann import covariances_of
from bcid.training.imagery.study import Study
from bcid.training.imagery.sweep import BANDS
from bcid.training.imagery.trainer import ImageryTrainer


def fit(study: Study) -> Model:
    covariances, labels, filters = covariances_of(study)
    means = MDM().fit(covariances, labels).covmeans_
    return study.model("mdm", filters | {"whiteners": invsqrtm(means)})


TRAINER = ImageryTrainer("mdm", fit, {"band_hz": BANDS})

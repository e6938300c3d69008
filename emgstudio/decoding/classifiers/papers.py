"""The four classifiers of the papers, each on its paper's features unless others are named."""

from emgstudio import models
from emgstudio.decoding.classifiers.base import TrainingSet
from emgstudio.decoding.classifiers.gated import Fitted, GatedModel
from emgstudio.dsp import Array
from emgstudio.dsp.features.amplitude import MavFeatures
from emgstudio.models.networks import JohnsonNetwork, LLGMNetwork, Mixtures, StateNetwork
from emgstudio.models.numerics import Report


class ScaleMixtureDecoder(GatedModel):
    title = "Scale mixture"
    features = "envelope"
    network_type = Mixtures
    quadratic = True

    @classmethod
    def learn(cls, vectors: Array, data: TrainingSet, report: Report) -> Fitted:
        model = models.ScaleMixtureClassifier().fit(vectors, data.labels, data.repetitions, report)
        remark = f"ν = {model.nu_:.2g}, with {model.n_components_.mean():.1f} components a motion."
        return Fitted(model.network_, model.tuning_time_, remark)


class Johnson(GatedModel):
    title = "Johnson SU network"
    features = "pattern"
    network_type = JohnsonNetwork
    quadratic = True

    @classmethod
    def learn(cls, vectors: Array, data: TrainingSet, report: Report) -> Fitted:
        # A 1 Hz envelope hardly varies within a trial, so a few trials can make a class far too narrow.
        model = models.JohnsonClassifier(widen_to=1).fit(vectors, data.labels, report)
        remark = f"{100 * model.repaired_.mean():.0f} % of the shapes had to be moved into the SU family."
        return Fitted(model.network_, remark=remark)


class LLGMN(GatedModel):
    title = "LLGMN"
    features = "pattern"
    network_type = LLGMNetwork
    quadratic = True

    @classmethod
    def learn(cls, vectors: Array, data: TrainingSet, report: Report) -> Fitted:
        model = models.LLGMNClassifier().fit(vectors, data.labels, data.repetitions, report)
        return Fitted(model.network_, model.tuning_time_, f"{model.n_components_} component(s) a motion.")


class LatentStates(GatedModel):
    """Live, a "trial" is the last few windows; with features other than MAV it is the last one."""

    title = "Latent neural states"
    features = "mav-recent"
    network_type = StateNetwork
    network: StateNetwork
    quadratic = True

    @classmethod
    def units(cls, data: TrainingSet) -> int:
        return data.features.units if isinstance(data.features, MavFeatures) else 1

    @classmethod
    def learn(cls, vectors: Array, data: TrainingSet, report: Report) -> Fitted:
        model = models.LatentStateClassifier(n_units=cls.units(data)).fit(vectors, data.labels, report)
        return Fitted(model.network_)

    def state_means(self) -> Array:
        """States x features: in the features' own units, unless they were projected."""
        if self.scaling.projection.size:
            return self.network.means
        return self.scaling.centre + self.network.means * self.scaling.spread

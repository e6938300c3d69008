"""The classifiers and feature sets that a decoder can be built from."""

from importlib import import_module
from pkgutil import resolve_name
from typing import Any

from emgstudio.core.registry import Registry
from emgstudio.decoding.classifiers.base import Classifier
from emgstudio.dsp.features.base import FeatureSet

CLASSIFIERS: Registry[Classifier] = Registry(
    "decoder",
    Classifier,
    {
        "default": "emgstudio.decoding.classifiers.default:DefaultClassifier",
        "direct": "emgstudio.schemes.direct:TwoSites",
        "scale-mixture": "emgstudio.decoding.classifiers.papers:ScaleMixtureDecoder",
        "johnson": "emgstudio.decoding.classifiers.papers:Johnson",
        "llgmn": "emgstudio.decoding.classifiers.papers:LLGMN",
        "latent-states": "emgstudio.decoding.classifiers.papers:LatentStates",
        "lda": "emgstudio.decoding.classifiers.baselines:Lda",
        "gnb": "emgstudio.decoding.classifiers.baselines:Gnb",
        "gmm": "emgstudio.decoding.classifiers.baselines:Gmm",
        "svm": "emgstudio.decoding.classifiers.baselines:Svm",
        "mlp": "emgstudio.decoding.classifiers.baselines:Mlp",
        "logistic": "emgstudio.decoding.classifiers.baselines:Logistic",
        "knn": "emgstudio.decoding.classifiers.baselines:Knn",
        "forest": "emgstudio.decoding.classifiers.baselines:Forest",
    },
    group="emgstudio.decoders",
)

FEATURE_SETS: Registry[FeatureSet] = Registry(
    "feature set",
    FeatureSet,
    {
        "default": "emgstudio.dsp.features.default:DefaultFeatures",
        "level-trend": "emgstudio.dsp.features.default:LevelTrendFeatures",
        "envelope": "emgstudio.dsp.features.amplitude:EnvelopeFeatures",
        "pattern": "emgstudio.dsp.features.amplitude:PatternFeatures",
        "level": "emgstudio.dsp.features.amplitude:LevelFeatures",
        "mav": "emgstudio.dsp.features.amplitude:MavFeatures",
        "mav-recent": "emgstudio.dsp.features.amplitude:RecentMavFeatures",
        "hudgins": "emgstudio.dsp.features.hudgins:HudginsFeatures",
    },
)


def scheme_part(decoder: str, part: str) -> Any:
    """The class that this decoder's way of control has for that part. See ``emgstudio.schemes``."""
    return resolve_name(import_module(CLASSIFIERS[decoder].scheme).PARTS[part])

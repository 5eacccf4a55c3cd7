"""Outcomes predicted from past students, for the study and for real decisions alike."""

from meritocracy.prediction.features import Feature, categorical_feature, numeric_feature
from meritocracy.prediction.model import FOLDS, Model
from meritocracy.prediction.regression import PLAIN, RIDGE, Regression

__all__ = [
    "FOLDS",
    "PLAIN",
    "RIDGE",
    "Feature",
    "Model",
    "Regression",
    "categorical_feature",
    "numeric_feature",
]

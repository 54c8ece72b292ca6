"""Wrong variants for the part of a study that estimates a probability with the student's model."""

from types import FunctionType


def inherit_mistakes(estimate, model, names):
    """Declare `estimate` again with each of the named wrong variants in place of the model.

    `model` is the declaration of the function that `estimate` calls.
    """
    for index, wrong in enumerate(model.wrong_answers):
        if wrong.name in names:
            scope = estimate.__globals__ | {model.name: wrong.answer}
            advice = f"Your estimates match those of a faulty model for part (a). {wrong.advice}"
            variant = FunctionType(estimate.__code__, scope, f"variant_{index}")
            estimate.wrong(advice, name=wrong.name)(variant)

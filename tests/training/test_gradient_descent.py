import pytest
import torch

from nparse.training.gradient_descent import GradientDescent
from nparse.training.learner import Step
from tests.helpers import metrics, options, tiny, train


@pytest.mark.parametrize("spoilt", ["weight", "bias"])
def test_with_float16_an_overflow_in_one_optimiser_skips_the_step_of_all(spoilt):
    layer = torch.nn.Linear(32, 32)
    before = {name: weight.clone() for name, weight in layer.state_dict().items()}
    settings = options("trainer.precision=float16").trainer
    learner = GradientDescent(layer, lambda _: layer(torch.ones(32)).float().mean() / 100, [1], settings)
    assert len(learner.optimizers) == 2
    hook, scale = (
        getattr(layer, spoilt).register_hook(lambda gradient: gradient * torch.nan),
        learner.scaler.get_scale(),
    )
    learner.learn_epoch([Step([0], 0.1, 0)])
    torch.testing.assert_close(layer.state_dict(), before, atol=0, rtol=0)
    assert learner.scaler.get_scale() < scale
    hook.remove()
    learner.learn_epoch([Step([0], 0.1, 1)])
    assert all(
        weight.isfinite().all() and not weight.equal(before[name])
        for name, weight in layer.state_dict().items()
    )


def test_a_parser_learns_in_float16(tmp_path):
    quick = ["trainer.epochs=4", "trainer.min_batches=8", "trainer.learning_rate=0.02"]
    assert (
        train(tmp_path, *tiny("model=biaffine", size=32), *quick, "trainer.precision=float16").dev_scores[
            "uas"
        ]
        > 50
    )
    assert metrics(tmp_path)[-1]["loss"] < metrics(tmp_path)[0]["loss"] / 2

import pytest
import torch
from torch.nn.functional import linear

import nparse
from nparse.backends import onednn
from nparse.nn.devices import has_native_bfloat16
from tests.helpers import CPU, NINE, TRAIN, tiny, untrained


@pytest.fixture(autouse=True)
def _take_all_for_large(monkeypatch):
    torch.manual_seed(0)
    for name, value in {"_LARGE": 1, "_LARGE_IF_REPEATED": 1, "_ROWS_IN_BLOCK": 4}.items():
        monkeypatch.setattr(onednn, name, value)


@pytest.mark.parametrize("shape", [(), (0,), (1,), (7,), (8,), (9,), (5, 3)])
@pytest.mark.parametrize("has_bias", [False, True])
def test_blocks_change_only_rounding(shape, has_bias):
    inputs, weight, bias = torch.randn(*shape, 6), torch.randn(5, 12)[:, ::2], torch.randn(5)
    parameters = [weight, bias][: 1 + has_bias]
    with torch.inference_mode():
        torch.testing.assert_close(onednn.linear(inputs, *parameters), linear(inputs, *parameters))


@pytest.mark.parametrize("has_bias", [False, True])
def test_gradients_are_torchs_even_if_the_output_changes_in_place(has_bias):
    given = [torch.randn(3, 4, 6).transpose(0, 1), torch.randn(5, 6), torch.randn(5)][: 2 + has_bias]
    given, weights = [each.requires_grad_() for each in given], torch.randn(4, 3, 5)
    found, expected = (
        torch.autograd.grad(f(*given).mul_(2), given, weights) for f in (onednn.linear, linear)
    )
    torch.testing.assert_close(found, expected)


@pytest.mark.parametrize("name", [*NINE, "joint", "crf2o", "mean_field"])
def test_each_model_has_the_gradient_that_it_has_on_torchs_products(name, monkeypatch):
    model = untrained(*tiny(f"model={name}")).eval()
    examples = model.examples(list(nparse.read(TRAIN))[:4])

    def gradient():
        torch.manual_seed(0)
        parts = torch.autograd.grad(model.loss(examples), list(model.parameters()), allow_unused=True)
        return torch.cat([part.flatten() for part in parts if part is not None])

    found = gradient()
    monkeypatch.setattr(onednn, "_has_onednn_product", lambda: False)
    assert (found - gradient()).norm() < 1e-3 * found.norm()


def test_autocast_keeps_its_say():
    with torch.autocast("cpu", torch.bfloat16):
        assert onednn.linear(torch.ones(9, 6), torch.ones(5, 6)).dtype == torch.bfloat16


def test_stacks_of_matrices_multiply_as_in_torch():
    base, left, right = torch.randn(3, 4, 6), torch.randn(3, 4, 5), torch.randn(3, 6, 5).mT
    torch.testing.assert_close(onednn.bmm(left, right), left @ right)
    torch.testing.assert_close(
        onednn.baddbmm(base, left, right, beta=2, alpha=3), 2 * base + 3 * left @ right
    )


@pytest.mark.skipif(not has_native_bfloat16(CPU), reason="needs native bfloat16")
def test_bf16_weights_answer_in_the_type_of_the_inputs():
    inputs, weight = torch.randn(9, 6), torch.randn(5, 6)
    found = onednn.bf16_linear(inputs, weight.bfloat16())
    torch.testing.assert_close(found, linear(inputs, weight), atol=0.1, rtol=0)


@pytest.mark.parametrize("operator", [None, lambda inputs: inputs])
def test_the_private_kernel_may_be_missing_or_changed(monkeypatch, operator):
    monkeypatch.setattr(torch.ops.mkldnn, "_linear_pointwise", operator, raising=False)
    monkeypatch.setattr(onednn, "_has_onednn_product", onednn._has_onednn_product.__wrapped__)
    test_blocks_change_only_rounding((9,), True)
    test_stacks_of_matrices_multiply_as_in_torch()
    test_bf16_weights_answer_in_the_type_of_the_inputs()

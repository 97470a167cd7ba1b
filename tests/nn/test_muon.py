import pytest
import torch

from nparse.nn.muon import Muon
from tests.helpers import NEEDS_GPU


@pytest.mark.parametrize("shape", [(40, 40), (40, 60), (40, 80), (40, 300), (120, 40)])
@pytest.mark.parametrize("rank", [2, 40])
def test_an_update_has_the_gradients_singular_vectors_and_the_papers_singular_values(shape, rank):
    torch.manual_seed(1)
    weight = torch.nn.Parameter(torch.zeros(shape))
    weight.grad = torch.randn(shape[0], rank) @ torch.randn(rank, shape[1])
    left, values, right = torch.linalg.svd(weight.grad.double(), full_matrices=False)
    values /= values.norm()
    for _ in range(4):
        values = 3.4445 * values - 4.775 * values**3 + 2.0315 * values**5
    optimizer = Muon([weight], momentum=0.9, weight_decay=0, dtype=torch.float32, block=256)
    optimizer.param_groups[0]["lr"] = 1
    optimizer.step()
    expected = -0.2 * max(shape) ** 0.5 * left * values @ right
    torch.testing.assert_close(weight.detach().double(), expected, atol=1e-3, rtol=0)


@NEEDS_GPU
def test_a_gpu_which_joins_blocks_of_one_shape_moves_each_weight_as_a_cpu_does():
    def stepped(device):
        torch.manual_seed(0)
        shapes = (512, 64), (40, 50), (128, 64), (40, 50)
        weights = [torch.nn.Parameter(torch.randn(shape).to(device)) for shape in shapes]
        for weight in weights:
            weight.grad = torch.randn(weight.shape).to(device)
        optimizer = Muon(weights, momentum=0.9, weight_decay=0.1, dtype=torch.float32, block=256)
        optimizer.param_groups[0]["lr"] = 1.0
        optimizer.step()
        return [weight.cpu() for weight in weights]

    torch.testing.assert_close(stepped("cuda"), stepped("cpu"), atol=1e-3, rtol=0)

import torch
from torch.nn.functional import instance_norm

from elnet.models.networks.cnn import CnnSettings
from elnet.models.networks.mixstyle import MixStyle
from elnet.tasks.task import Task

SGD = {"name": "sgd", "lr": 0.1}


def test_the_cnn_is_karimis():
    model = CnnSettings(optimizer=SGD).build(Task("multiclass", ("a", "b", "c")))
    shapes, maps = [], torch.rand(1, 1, 50, 50)
    for layer in model.backbone:
        maps = layer(maps)
        shapes.append(tuple(maps.shape[1:]))
    assert [*dict.fromkeys(shapes)] == [
        *((64, 48, 48), (64, 47, 47), (32, 45, 45), (32, 44, 44), (61952,))
    ]
    assert sum(p.numel() for p in model.parameters()) == 640 + 18464 + 61952 * 3 + 3


def test_mixing_styles_keeps_each_pattern_and_stops_after_training():
    torch.manual_seed(0)
    levels = torch.arange(8.0).view(8, 1, 1, 1)
    maps, layer = torch.randn(8, 3, 16, 16) * (1 + levels) + 10 * levels, MixStyle(1)
    mixed = layer(maps)
    torch.testing.assert_close(instance_norm(mixed), instance_norm(maps), atol=1e-3, rtol=0)
    before, after = maps.mean(dim=(2, 3)), mixed.mean(dim=(2, 3))
    assert (after - before).abs().max() > 5
    assert before.min() - 1e-3 <= after.min() <= after.max() <= before.max() + 1e-3
    assert layer.eval()(maps) is maps

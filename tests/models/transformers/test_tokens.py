import pytest
import safetensors.torch
import timm
import torch

from elnet.errors import InputError
from elnet.io.images.pixels import resize
from elnet.models.transformers.backbone import SoundLevel, TokenBackbone
from elnet.models.transformers.cached_tokens import CachedTokens

TINY = "test_vit"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.setenv("ELNET_CACHE", str(tmp_path))
    torch.manual_seed(0)
    return lambda: len(list(tmp_path.glob("tokens/*")))


def tiny(blocks=(2,), tuned=0):
    torch.manual_seed(0)
    return TokenBackbone(TINY, 32, blocks, "none", tuned).eval()


def cached(backbone, **options):
    return CachedTokens(backbone.make_preprocessing(), backbone, **options)


def test_the_real_dinov2_tells_a_dark_corner_from_the_rest_of_a_cell(hub, elpv):
    backbone = TokenBackbone("dinov2", 110, [8], "pretrained").eval()
    stored = safetensors.torch.load_file(hub("facebook/dinov2-small"))
    keys = stored["encoder.layer.7.attention.attention.key.weight"]
    assert torch.equal(backbone.vit.blocks[7].attn.qkv.weight[384:768], keys)

    cell = elpv.take(elpv.targets[:, 0] == 0).files[0].read()
    cells = torch.from_numpy(resize(cell, backbone.size)).repeat(2, 1, 1, 1)
    cells[1, :, 14:42, 70:98] *= 0.2
    (maps,) = backbone(backbone.make_preprocessing()(cells))
    assert maps.shape == (2, 384, 8, 8)
    row, column = divmod(int((maps[0] - maps[1]).norm(dim=0).argmax()), 8)
    assert row in (1, 2)
    assert column in (5, 6)


def test_a_timm_transformer_gives_timms_own_tokens_from_a_file():
    whole = timm.create_model(TINY).eval()
    safetensors.torch.save_file(whole.state_dict(), "own.safetensors")
    inputs = torch.rand(1, 3, 160, 160)
    found = TokenBackbone(TINY, 160, [4, 2], "own.safetensors")(inputs)
    expected = whole.forward_intermediates(inputs, [1, 3], intermediates_only=True)
    torch.testing.assert_close(found, expected)


@pytest.mark.parametrize(
    ("name", "blocks", "tuned", "words"),
    [
        ("dino2", [1], 0, "dinov2"),
        ("hf-hub:some/where", [1], 0, "no such model"),
        ("resnet18", [1], 0, "model=timm"),
        (TINY, [7], 0, "from 1 to 6"),
        (TINY, [2], 2, "model.tuned"),
    ],
)
def test_what_cannot_be_built_is_refused(name, blocks, tuned, words):
    with pytest.raises(InputError, match=words):
        TokenBackbone(name, 32, blocks, "none", tuned)


def test_exposure_is_cancelled_and_a_dead_cell_stays_finite():
    level, cells = SoundLevel(32, [0], [1]), torch.rand(3, 1, 32, 32)
    cells[1], cells[2, :, 2:] = 0, 0
    torch.testing.assert_close(level(cells / 20), level(cells), atol=1e-2, rtol=1e-3)
    assert level(cells).max() < 30


@pytest.mark.parametrize("tuned", [0, 2])
def test_tokens_are_the_same_from_the_network_and_from_disk(files, tuned):
    backbone, cells = tiny([2, 3], tuned), torch.rand(5, 1, 32, 32)[[0, 1, 2, 3, 4, 0]]
    first = cached(backbone)(cells)
    expected = backbone(backbone.make_preprocessing()(cells))
    torch.testing.assert_close([one.float() for one in first], expected, atol=5e-3, rtol=2e-3)
    assert files() == (5 if tuned else 10)

    backbone.vit.patch_embed.register_forward_hook(lambda *_: pytest.fail("computed again"))
    torch.testing.assert_close(cached(backbone)(cells), first, atol=0, rtol=0)


def test_only_the_same_pixels_weights_and_precision_share_tokens(files):
    backbone, cell = tiny(), torch.rand(1, 1, 32, 32)
    cached(backbone)(cell)
    cached(tiny([2, 3]))(cell)
    assert files() == 2
    cached(backbone)(cell.flip(2))
    cached(backbone, bfloat16=True)(cell)
    backbone.vit.blocks[1].mlp.fc2.bias[0] += 1
    cached(backbone)(cell)
    assert files() == 5
    cached(backbone)(cell / 2, keep=False)
    cached(backbone, gigabytes=0)(cell / 2)
    assert files() == 5


def test_cores_that_share_out_the_cells_keep_their_order():
    tokens, cells, cores = (
        cached(tiny(), gigabytes=0),
        torch.rand(7, 1, 32, 32),
        torch.get_num_threads(),
    )
    one_by_one = torch.cat([tokens(cell[None])[0] for cell in cells])
    torch.set_num_threads(3)
    try:
        with torch.inference_mode():
            torch.testing.assert_close(tokens(cells)[0], one_by_one)
        assert torch.get_num_threads() == 3
    finally:
        torch.set_num_threads(cores)

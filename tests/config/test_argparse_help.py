from argparse import ArgumentParser

import pytest
from hydra._internal.utils import get_args_parser


def test_train_starts_under_the_argparse_of_python_3_14(cli, monkeypatch):
    unchecked = ArgumentParser.add_argument

    def checked(parser, *names, **options):
        action = unchecked(parser, *names, **options)
        try:
            if action.help and "%" in action.help:
                parser._get_formatter()._expand_help(action)
        except (KeyError, TypeError, ValueError) as error:
            raise ValueError("badly formed help string") from error
        return action

    monkeypatch.setattr(ArgumentParser, "add_argument", checked)
    with pytest.raises(ValueError, match="badly formed"):  # Else Hydra no longer needs the help.
        get_args_parser()
    assert "kind: cnn" in cli("train", "model=cnn", "--cfg", "job").out
    assert "Install or Uninstall shell completion" in cli("train", "--hydra-help").out
    assert ArgumentParser.add_argument is checked

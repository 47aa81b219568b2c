"""The spellings of `fit`'s options that Typer can't parse by itself."""

from typing import Any

from qclarkson.cli.help import Command


class FitCommand(Command):
    """Takes `--plot=FILE` and, once the table is named, `--features X1 X2`."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        valued = {
            name
            for option in self.params
            if option.param_type_name == "option" and not getattr(option, "is_flag", False)
            for name in option.opts
        }
        words, spelt, option, has_table = iter(args), [], "", False
        for word in words:
            if word == "--":
                spelt += [word, *words]
            elif word.startswith("-") and word != "-":
                option, _, value = word.partition("=")
                spelt += [option, value] if option == "--plot" and value else [word]
                if word in valued and (following := next(words, None)) is not None:
                    spelt.append(following)
            elif option == "--features" and has_table and word != "-":
                spelt += [option, word]
            else:
                spelt.append(word)
                has_table = has_table or option != "--plot"
                option = ""
        return super().parse_args(ctx, spelt)

"""Show how each layer and each of its headers was understood."""

from collections.abc import Sequence

from fluxmap.cli.terminal import Terminal
from fluxmap.reading.log import LayerReading
from fluxmap.site import schema
from fluxmap.text import naming, tr, trn

_CALLED = {column.name: column.called for layer in schema.LAYERS[::-1] for column in layer.columns}


def print_readings(terminal: Terminal, layers: Sequence[LayerReading]) -> None:
    roles = {layer.name: layer.called for layer in (*schema.LAYERS, *schema.CONTEXT_LAYERS)}
    for layer in layers:
        role = tr("read as {role}", role=roles[layer.role]) if layer.role else tr("not used")
        text = trn(
            "Layer '{layer}' of {file}: {role}, {count} feature",
            "Layer '{layer}' of {file}: {role}, {count} features",
            layer.features,
            layer=layer.layer,
            file=layer.source,
            role=role,
        )
        terminal.say(text)
        for typed, meaning in layer.columns.items():
            if meaning:
                terminal.say(
                    tr(
                        "column '{column}': {meaning}",
                        column=typed,
                        meaning=_CALLED.get(meaning, meaning),
                    ),
                    "    ",
                )
        if unused := [typed for typed, meaning in layer.columns.items() if not meaning]:
            terminal.say(
                naming("not used: {names}", "not used: {names}", unused, len(unused)), "    "
            )

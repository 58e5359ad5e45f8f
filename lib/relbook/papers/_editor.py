"""The explorer that edits one component at a time."""

from collections.abc import Callable, Mapping
from typing import Any

from relbook.views import Answer, Explorer


class Editor(Explorer):
    """One set of sliders serves all components, and each component keeps what was set for it.

    The control "name" chooses the component. ``settings[name]`` holds the value of each of its
    sliders, and is kept up to date for `answer` to read. Before a component is put on the
    sliders, ``prepare(name)`` may fit their ranges to it.
    """

    def __init__(
        self,
        controls: Mapping[str, Any],
        answer: Callable[..., Answer],
        settings: Mapping[str, dict[str, float]],
        prepare: Callable[[str], None] = lambda name: None,
    ) -> None:
        self._settings, self._prepare = settings, prepare
        self._shown, self._loading = None, False
        super().__init__(controls, answer)

    def _update(self, _change: object = None) -> None:
        if self._loading:  # one redraw serves all the sliders that move
            return
        name = self.controls["name"].value
        values = self._settings[name]
        if name != self._shown:
            self._shown, self._loading = name, True
            self._prepare(name)
            for slider, value in values.items():
                self.controls[slider].value = value
            self._loading = False
        values.update({slider: self.controls[slider].value for slider in values})
        super()._update()

"""How much light a material stops, which the room's shadows go by."""

from collections.abc import Callable

import bpy
import numpy as np

from .nodes import is_picture, is_plainly_mapped, link_into, output_of, read_picture, source_of

GLASS = (
    0.22  # what a surface of clear glass turns aside, so that a solid piece casts 40% of a shadow
)
HAZE = 0.15  # for a surface that only holds a volume
CLEAR_SHADERS = {"BSDF_GLASS": GLASS, "BSDF_REFRACTION": GLASS, "BSDF_TRANSPARENT": 0.0}
MATH: dict[str, Callable[[np.ndarray, np.ndarray], np.ndarray]] = {
    "ADD": np.add,
    "SUBTRACT": np.subtract,
    "MULTIPLY": np.multiply,
    "MINIMUM": np.minimum,
    "MAXIMUM": np.maximum,
    "LESS_THAN": np.less,
    "GREATER_THAN": np.greater,
    "ROUND": lambda value, _: np.round(value),
}


def _can_be_clear(tree: bpy.types.NodeTree | None) -> bool:
    def can(node: bpy.types.Node) -> bool:
        if node.type == "BSDF_PRINCIPLED":
            alpha, clear = node.inputs["Alpha"], node.inputs["Transmission Weight"]
            return bool(source_of(alpha) or alpha.default_value < 1 or clear.default_value > 0)
        return node.type in CLEAR_SHADERS or (
            node.type == "GROUP" and _can_be_clear(node.node_tree)
        )

    return tree is not None and any(map(can, tree.nodes))


class Opacity:
    """`value` is a number, or a map over the UVs. What only Cycles could tell counts half."""

    def __init__(self, tree: bpy.types.NodeTree) -> None:
        self.is_guess, self._shape = False, tuple[int, ...]()
        output = output_of(tree)
        assert output is not None
        shader = source_of(output.inputs["Surface"])
        is_volume = shader is None and source_of(output.inputs["Volume"])
        self.value = np.array(HAZE) if is_volume else np.clip(self._shader(shader), 0, 1)

    def _guess(self) -> np.ndarray:
        self.is_guess = True
        return np.array(0.5)

    def _number(self, socket: bpy.types.NodeSocket) -> np.ndarray:
        if (link := link_into(socket)) is None:
            return np.mean(np.ravel(socket.default_value)[:3])
        node = link.from_node
        if node.type == "MATH" and not node.mute and node.operation in MATH:
            value = np.asarray(MATH[node.operation](*map(self._number, node.inputs[:2])), "f4")
            return value.clip(0, 1) if node.use_clamp else value
        if is_picture(node) and is_plainly_mapped(node):
            values = read_picture(link).mean(-1)
            self._shape = self._shape or values.shape
            return values if values.shape == self._shape else values.mean()
        return self._guess()

    def _tint(self, socket: bpy.types.NodeSocket) -> np.ndarray:
        return np.array(0.8) if link_into(socket) else self._number(socket)

    def _shader(self, node: bpy.types.Node | None) -> np.ndarray:
        if node is None:
            return np.array(1.0)
        inputs = node.inputs
        if node.type in CLEAR_SHADERS:
            return 1 - (1 - CLEAR_SHADERS[node.type]) * self._tint(inputs["Color"])
        if node.type == "BSDF_PRINCIPLED":
            passed = self._number(inputs["Transmission Weight"]) * self._tint(inputs["Base Color"])
            return self._number(inputs["Alpha"]) * (1 - (1 - GLASS) * passed)
        if node.type in ("MIX_SHADER", "ADD_SHADER"):
            first, second = (self._shader(source_of(each)) for each in inputs[-2:])
            if node.type == "ADD_SHADER" or np.all(first == second):
                return np.minimum(first, second)
            return first + (second - first) * np.clip(self._number(inputs[0]), 0, 1)
        return (
            self._guess()
            if node.type == "GROUP" and _can_be_clear(node.node_tree)
            else np.array(1.0)
        )

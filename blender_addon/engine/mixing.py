"""The viewport's dimmer: layers are mixed, and the shoulder is put on, by the graphics card."""

from dataclasses import dataclass
from functools import cache

import gpu
import numpy as np
from gpu_extras.batch import batch_for_shader
from mathutils import Matrix

from ..color import PRIMARIES, from_rec709
from ..scene.images import rgba
from .dimming import Layers, Shot

PEAK = 1024.0  # each layer's is scaled to this, for the range of half floats
COVER = (-1, -1), (3, -1), (-1, 3)  # a triangle over the whole target
VERTEX = "void main() { gl_Position = vec4(corner, 0.0, 1.0); }"
# The division is by `compression` of `scene/shoulder.py`.
FRAGMENT = """
void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  vec3 light = vec3(0.0);
  for (int i = 0; i < count; i++) {
    light += texelFetch(layers, ivec3(pixel, i), 0).rgb * texelFetch(colors, ivec2(i, 0), 0).rgb;
  }
  if (has_shoulder) {
    vec3 squared = min(light, 1e9) * min(light, 1e9);
    light *= texelFetch(layers, ivec3(pixel, count), 0).rgb / sqrt(sqrt(1.0 + squared * squared));
  }
  shown = working_from_rec709 * vec4(light, 1.0);
}
"""


@cache
def _shader() -> gpu.types.GPUShader:
    info = gpu.types.GPUShaderCreateInfo()
    info.vertex_in(0, "VEC2", "corner")
    info.sampler(0, "FLOAT_2D_ARRAY", "layers")
    info.sampler(1, "FLOAT_2D", "colors")
    info.push_constant("MAT4", "working_from_rec709")
    info.push_constant("INT", "count")
    info.push_constant("BOOL", "has_shoulder")
    info.fragment_out(0, "VEC4", "shown")
    info.vertex_source(VERTEX)
    info.fragment_source(FRAGMENT)
    return gpu.shader.create_from_info(info)


def texture_of(pixels: np.ndarray, kind: str = "RGBA16F") -> gpu.types.GPUTexture:
    """Of HxWx4 floats, or of a stack of them."""
    buffer = gpu.types.Buffer("FLOAT", pixels.size, pixels.ravel())
    layers = len(pixels) if pixels.ndim == 4 else 0
    return gpu.types.GPUTexture(pixels.shape[-2:-4:-1], layers=layers, format=kind, data=buffer)


@dataclass(frozen=True)
class Stack:
    """Layers as a texture holds them. Making it is slow, and needs no graphics card."""

    layers: Layers
    pixels: np.ndarray
    scales: np.ndarray  # Nx1: what each picture was divided by

    @staticmethod
    def of(layers: Layers) -> "Stack":
        pictures = [picture for picture, _ in layers.terms(layers.shot)]
        scales = np.array([[max(each.max(), -each.min(), 1e-20) / PEAK] for each in pictures], "f4")
        pixels = [rgba(each / scale[0]) for each, scale in zip(pictures, scales, strict=True)]
        pixels += [] if layers.shoulder is None else [rgba(layers.shoulder)]
        return Stack(layers, np.stack(pixels), scales)


class Mixer:
    def __init__(self, stack: Stack) -> None:
        self.layers, self._scales, self._stack = (
            stack.layers,
            stack.scales,
            texture_of(stack.pixels),
        )
        self._picture = gpu.types.GPUTexture(self.layers.shot.size, format="RGBA16F")

    def picture(self, shot: Shot) -> gpu.types.GPUTexture:
        """In the file's working space. The layers must serve the shot."""
        colors = np.array([color for _, color in self.layers.terms(shot)]) * self._scales
        shader, row = _shader(), texture_of(rgba(colors[None]), "RGBA32F")
        with gpu.types.GPUFrameBuffer(color_slots=self._picture).bind():
            gpu.state.blend_set("NONE")
            shader.bind()
            shader.uniform_sampler("layers", self._stack)
            shader.uniform_sampler("colors", row)
            shader.uniform_float("working_from_rec709", Matrix(from_rec709(PRIMARIES).T).to_4x4())
            shader.uniform_int("count", len(colors))
            shader.uniform_bool("has_shoulder", [self.layers.shoulder is not None])
            batch_for_shader(shader, "TRIS", {"corner": COVER}).draw(shader)
        return self._picture

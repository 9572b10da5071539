"""Drawing the relit picture in the viewport: in the camera's frame, or else on the depth mesh."""

import bpy
import gpu
import numpy as np
from gpu_extras.batch import batch_for_shader
from mathutils import Matrix

from roomlight.scene.edits import Triangles

from ..scene.cameras import differences
from ..scene.objects.meshes import picture_uv
from ..scene.rooms import BlenderRoom

CORNERS = np.array([(0, 0), (1, 0), (1, 1), (0, 1)], float)
QUAD = np.array([(0, 1, 2), (0, 2, 3)])


def _batch(vertices: np.ndarray, uv: np.ndarray, faces: np.ndarray) -> gpu.types.GPUBatch:
    content = {
        "pos": np.ascontiguousarray(vertices, np.float32),
        "texCoord": np.ascontiguousarray(picture_uv(uv), np.float32),
    }
    return batch_for_shader(
        gpu.shader.from_builtin("IMAGE"),
        "TRIS",
        content,
        indices=np.ascontiguousarray(faces, np.int32),
    )


class Canvas:
    def __init__(self) -> None:
        self.picture: gpu.types.GPUTexture | None = None
        self._shown: tuple[str, bool] | None = None
        self._world_from_room, self._camera = Matrix(), 0

    def set_room(self, room: BlenderRoom, reshaped: Triangles | None) -> None:
        self._world_from_room = room.world_from_room
        seen_by = room.scene.camera
        self._camera = seen_by.session_uid if seen_by and not differences(seen_by, room) else 0
        if reshaped is None and self._shown == (room.data.key, False):
            return
        self._shown = room.data.key, reshaped is not None
        camera, mesh = room.capture.camera, reshaped or room.depth_mesh[0]
        self._mesh = _batch(mesh.vertices, camera.project(mesh.vertices)[0], mesh.faces)
        self._frame = _batch(camera.position + camera.rays(CORNERS), CORNERS, QUAD)

    def draw(self, context: bpy.types.Context) -> None:
        if self.picture is None:
            return
        view, shader = context.region_data, gpu.shader.from_builtin("IMAGE")
        is_through_camera = (
            view.view_perspective == "CAMERA"
            and getattr(context.space_data.camera, "session_uid", None) == self._camera
        )
        with gpu.matrix.push_pop(), gpu.matrix.push_pop_projection():
            gpu.matrix.load_matrix(view.view_matrix @ self._world_from_room)
            gpu.matrix.load_projection_matrix(view.window_matrix)
            gpu.state.depth_test_set("NONE" if is_through_camera else "LESS_EQUAL")
            gpu.state.depth_mask_set(not is_through_camera)
            shader.bind()
            shader.uniform_sampler("image", self.picture)
            (self._frame if is_through_camera else self._mesh).draw(shader)
            gpu.state.depth_mask_set(False)
            gpu.state.depth_test_set("NONE")

"""Making corrections. `scene.corrections` stores them, and `render.corrections` applies them."""

"""A file per shape of emitter. One with an `of_lamp` function is offered every lamp."""

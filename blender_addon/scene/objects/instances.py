"""What an object instances."""

import bpy


def instanced_objects(item: bpy.types.Object) -> set[bpy.types.Object]:
    """The objects of the collection that it instances, and of those that they do."""
    found, waiting = set[bpy.types.Object](), [item]
    for each in waiting:
        if each.instance_type == "COLLECTION" and each.instance_collection:
            new = set(each.instance_collection.all_objects) - found
            found |= new
            waiting += new
    return found

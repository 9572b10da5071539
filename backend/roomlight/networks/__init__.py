"""The torch modules and their trained weights. Tensors are BxCxHxW unless stated."""

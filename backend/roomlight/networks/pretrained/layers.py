"""A pretrained model's file, run layer by layer. Tokens and maps have their channels last.

`transformers` gives the same numbers, but takes seconds to load, and works on whole maps, which do
not fit a CPU's cache.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import torch
from torch import Tensor
from torch.nn import functional

QUERIES = 256  # of a long sequence, whose scores are held at once


@dataclass(frozen=True)
class Layers:
    """The tensors whose names begin with `prefix`. Indexing goes one level down."""

    tensors: Mapping[str, Tensor]
    prefix: str = ""

    def __getitem__(self, name: str | int) -> "Layers":
        return Layers(self.tensors, f"{self.prefix}{name}.")

    def get(self, name: str = "weight") -> Tensor:
        return self.tensors[self.prefix + name]

    def linear(self, tokens: Tensor) -> Tensor:
        """In the precision of the weight, which may also be a convolution's over one pixel."""
        weight = self.get().flatten(1)
        return functional.linear(tokens.to(weight.dtype), weight, self.get("bias").to(weight.dtype))

    def norm(self, tokens: Tensor, epsilon: float = 1e-6) -> Tensor:
        return functional.layer_norm(
            tokens, tokens.shape[-1:], self.get(), self.get("bias"), epsilon
        )


def attention(query: Tensor, key: Tensor, value: Tensor, heads: int) -> Tensor:
    """All are BxNxC."""
    query, key, value = (
        each.unflatten(2, (heads, -1)).transpose(1, 2) for each in (query, key, value)
    )
    if query.dtype == torch.bfloat16:  # for which the fused kernel is no faster than for float32
        query, key, value = query * query.shape[3] ** -0.5, key.mT.contiguous(), value.contiguous()
        parts = [(some @ key).softmax(3) @ value for some in query.split(QUERIES, 2)]
        return torch.cat([each.transpose(1, 2) for each in parts], 1).flatten(2)
    return functional.scaled_dot_product_attention(query, key, value).transpose(1, 2).flatten(2)

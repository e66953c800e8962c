"""Which genome a situation gets. Each is loaded only if it is needed."""

from optimizer.model.situation import Situation
from optimizer.search.memetic.decoder import Decoder


def decoder_for(situation: Situation) -> Decoder:
    """The faster genome on a simple quay, and else the one that knows every rule."""
    if situation.scenario.is_simple:
        from optimizer.search.memetic.boundaries.decoder import BoundaryDecoder

        return BoundaryDecoder(situation)
    from optimizer.search.memetic.blocks.decoder import BlockDecoder

    return BlockDecoder(situation)

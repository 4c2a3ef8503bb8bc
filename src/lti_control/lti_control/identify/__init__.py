"""From a recording to a model, and from the model to a cautious loop."""

"""Finding things by name: plugins and model files."""

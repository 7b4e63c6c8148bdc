"""Stating a two-stage linear model."""

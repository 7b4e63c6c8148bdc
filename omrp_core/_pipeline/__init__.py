"""From scenarios to differences."""

"""A two-way link that delivers each packet once and in order. See docs/station.md."""

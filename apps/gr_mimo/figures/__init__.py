"""The papers' figures and the manual's, by name."""

from . import adeane, damen, feedback, ling, luzzi, monteiro, regions

FIGURES = {
    **adeane.FIGURES,
    **luzzi.FIGURES,
    **damen.FIGURES,
    **ling.FIGURES,
    **monteiro.FIGURES,
    **feedback.FIGURES,
    regions.NAME: regions.figure(regions.BASIS),
}

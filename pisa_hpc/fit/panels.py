"""A fit's figure of two plots."""

from typing import TYPE_CHECKING

from pisa_hpc.report.parts import Drawing, Plot

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def side_by_side(name: str, title: str, *plots: Plot) -> Drawing:
    """The plots share one legend, so their layers should differ in colour or style."""

    def draw(figure: "Figure") -> None:
        from pisa_hpc.report.images import add_legend
        from pisa_hpc.report.plotting import draw_plot

        panels = zip(figure.subplots(1, len(plots)), plots, strict=True)
        entries = {label: handle for panel in panels for handle, label in draw_plot(*panel)}
        add_legend(figure, [(handle, label) for label, handle in entries.items()])

    return Drawing(name, title, draw, height=4.4)

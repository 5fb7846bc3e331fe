"""The chart. Its panel gathers a `Scene`, which a `Projection` puts into pixels and the canvas paints."""

from terminal.panels.trading.chart.panel import ChartPanel

__all__ = ["ChartPanel"]

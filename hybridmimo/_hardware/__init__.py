"""The study of hardware: link budgets, converters, architectures, their power, and a search."""

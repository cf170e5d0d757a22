"""Every table, plot and TensorBoard run."""

"""Sweeps of hfbcore under Snakemake.

The public interface is the sweep file and the `hfbsweep` command; the modules are internal.
"""
